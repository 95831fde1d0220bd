import { standardValueOf } from './control-state.js';
import { numberOf, type Item } from './item.js';

type Path = Item['path'];

/**
 * For a control with several paths (turrets): returns a function that finds the paths that are not cutting. The cutting
 * path is the `named` one, or else is chosen by execution state and then by feed. Between moves, the path that fed last
 * still counts as cutting.
 */
export function idlePathFinder(): (allItems: Item[], named: Path) => Set<Path> {
  let lastFeeding: Path = null;

  function busyPaths(items: Item[], states: Item[]): Path[] {
    const alive = states.filter(({ value }) => value !== null);
    const active = alive.filter((item) => standardValueOf(item) === 'ACTIVE');
    const lastOrFirst = (paths: Path[]): Path[] => (paths.includes(lastFeeding) ? [lastFeeding] : paths.slice(0, 1));
    if (alive.length && !active.length) return lastOrFirst(pathsOf(alive));

    const running = pathsOf(active.length ? active : items);
    const feeds = items.filter(
      (item) =>
        (item.role === 'feedRate' || item.role === 'feedPerRev') && running.includes(item.path) && numberOf(item) >= 0,
    );
    const feeding = running.length === 1 ? running : pathsOf(feeds.filter((item) => numberOf(item) > 0));
    if (feeding.length === 1) [lastFeeding] = feeding;
    return feeding.length > 1 || pathsOf(feeds).length < running.length ? running : lastOrFirst(running);
  }

  return (allItems, named) => {
    const items = allItems.filter(({ role, path }) => role && path !== null);
    const states = items.filter(({ role }) => role === 'execution');
    const busy = named === null ? busyPaths(items, states) : [named];
    // If some paths report an execution state, a path without one is never idle: it may hold shared items.
    return new Set(pathsOf(states.length ? states : items).filter((path) => !busy.includes(path)));
  };
}

const pathsOf = (items: Item[]): Path[] => [...new Set(items.map(({ path }) => path))];
