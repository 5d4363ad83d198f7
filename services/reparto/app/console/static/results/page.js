export function resultsPage(view) {
  view.withoutMap();
}
