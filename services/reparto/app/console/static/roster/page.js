export function rosterPage(view) {
  view.withoutMap();
}
