"""What happens to each route between sweeps: it may be reordered, and its prices follow its violation."""

from reparto_solver.compiling import Record, kernel
from reparto_solver.dice import uniform
from reparto_solver.reordering import ruin_and_recreate
from reparto_solver.routes import copy_from_tour, copy_to_tour
from reparto_solver.state import Search

RENT_RATE = 0.12  # how quickly a rent follows the price while the route is violated, and fades while it is not
WEARINESS = 0.03  # each reordering of the same stops makes the next less likely


@kernel
def _reprice(recipe: Record, violated: bool, price: float, rent: float) -> tuple[float, float]:
    price = min(price * recipe.rise, recipe.ceiling) if violated else max(price * recipe.decay, recipe.floor)
    return price, rent + RENT_RATE * (recipe.rent * price * violated - rent)


@kernel
def tend_routes(search: Search, recipe: Record) -> int:
    """Returns the violation on the known days."""
    problem, solution, move, tour = search
    violation_s = 0
    for territory in range(len(solution.territories)):
        for day in range(0 if solution.territories[territory].frozen else problem.rules[0].days):
            route, known = solution.routes[territory, day], day < problem.rules[0].known_days
            chance = recipe.late_chance * (1 if known else 0.2) if route.warp_s else recipe.tidy_chance
            if route.count > 1 and uniform(tour.dice) * (1 + WEARINESS * route.reorderings) < chance:
                copy_to_tour(problem, solution.links, route, tour)
                ruin_and_recreate(tour, route.count, int(recipe.rounds))
                copy_from_tour(problem, solution.links, route, tour)
                route.reorderings += 1
                move.tally[0].work += (3 * int(recipe.rounds) + route.count // 4) * route.count
            if known:
                late, overloaded = route.warp_s > 0, route.violation_s > route.warp_s
                route.late_price, route.time_rent = _reprice(recipe, late, route.late_price, route.time_rent)
                route.load_price, route.load_rent = _reprice(recipe, overloaded, route.load_price, route.load_rent)
                violation_s += route.violation_s
            else:
                route.late_price = route.load_price = recipe.risk
    return violation_s
