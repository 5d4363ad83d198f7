export function activityPage(view) {
  view.withoutMap();
}
