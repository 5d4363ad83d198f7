export function depotsPage(view) {
  view.withoutMap();
}
