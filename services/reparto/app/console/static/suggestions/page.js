export function suggestionsPage(view) {
  view.withoutMap();
}
