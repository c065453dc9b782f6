import dagre from '@dagrejs/dagre';
import type { BeanInfo } from '../../../index.js';
import { fitsScreen, packToFit, type Box } from './packing.js';

/** A bean with the two lines of its box. */
type Captioned = BeanInfo & { readonly title: string; readonly traits: string };

/** `from` needs `to`. Both are places in the list of beans. */
export interface Arrow {
  readonly from: number;
  readonly to: number;
  readonly isDeferred: boolean;
  /** Points that lead it around other beans. */
  via?: { x: number; y: number }[];
}

export interface Layout {
  readonly boxes: Box[];
  readonly arrows: Arrow[];
  /** Present when the layers are packed into blocks: the box around each. */
  readonly bands?: Box[];
}

/** What is used of dagre. Its own declarations do not resolve under Node's rules for ES modules. */
interface DagreGraph {
  setGraph(options: object): void;
  setNode(name: string, size: Pick<Box, 'width' | 'height'>): void;
  setEdge(from: string, to: string, label: object): void;
  graph(): Pick<Box, 'width' | 'height'>;
  /** Its `x` and `y` are the centre. */
  node(name: string): Box;
  edge(from: string, to: string): { points: NonNullable<Arrow['via']> };
}
const { graphlib, layout } = dagre as unknown as {
  graphlib: { Graph: new () => DagreGraph };
  layout: (graph: DagreGraph, options: object) => void;
};

const FEWEST_BEANS_TO_PACK = 30;
const TALL = 48;
/** dagre's time grows steeply with the layers that arrows cross, and with the beans. */
const MOST_CROSSED_LAYERS = 600;
const MOST_BEANS_TO_OPTIMIZE = 300;
/** dagre recurs once for each layer. */
const MOST_LAYERS = 200;

/** An estimate, since only the browser can measure text. */
function widthOf({ title, traits }: Captioned): number {
  return Math.min(320, Math.max(116, 30 + 8 * title.length, 24 + 5.2 * traits.length));
}

function arrowsOf(beans: readonly BeanInfo[]): Arrow[] {
  const places = new Map(beans.map(({ id }, index) => [id, index]));
  return beans.flatMap(({ dependencies }, from) =>
    [...new Set(dependencies.map(({ bean }) => bean))].map((id) => ({
      from,
      to: places.get(id)!,
      isDeferred: !dependencies.some(
        ({ bean, kind }) => bean === id && ['direct', 'list', 'dependsOn'].includes(kind),
      ),
    })),
  );
}

/** The arrows that shape the layout: the shortest, and enough to keep each bean in its layer. */
function shapingArrows(count: number, arrows: readonly Arrow[]): Arrow[] {
  // Beans come dependencies first, so one pass finds the depths.
  const depths = new Array<number>(count).fill(0);
  const deepest = new Map<number, Arrow>();
  for (const arrow of arrows.filter(({ from, to }) => to < from)) {
    if (depths[arrow.to]! < depths[arrow.from]! || depths[arrow.to] === MOST_LAYERS) continue;
    depths[arrow.from] = depths[arrow.to]! + 1;
    deepest.set(arrow.from, arrow);
  }
  const span = ({ from, to }: Arrow): number => Math.abs(depths[from]! - depths[to]!) || 1;
  let crossed = deepest.size;
  const others = arrows
    .filter((arrow) => arrow.from !== arrow.to && deepest.get(arrow.from) !== arrow)
    .sort((a, b) => span(a) - span(b))
    .filter((arrow) => (crossed += span(arrow)) <= MOST_CROSSED_LAYERS);
  return [...deepest.values(), ...others];
}

/** Beans stand to the left of what they need. */
export function layOut(beans: readonly Captioned[]): Layout {
  const arrows = arrowsOf(beans);
  if (beans.length === 0) return { boxes: [], arrows };
  const isLarge = beans.length > MOST_BEANS_TO_OPTIMIZE;
  const graph = new graphlib.Graph();
  const ranker = isLarge ? 'longest-path' : 'network-simplex';
  graph.setGraph({ rankdir: 'LR', nodesep: 28, edgesep: 12, ranksep: 52, ranker });
  for (const [index, bean] of beans.entries())
    graph.setNode(`${index}`, { width: widthOf(bean), height: TALL });
  const shaping = shapingArrows(beans.length, arrows);
  for (const { from, to } of shaping) graph.setEdge(`${from}`, `${to}`, {});
  layout(graph, { disableOptimalOrderHeuristic: isLarge });

  const boxes = beans.map((_, index) => {
    const { x, y, width, height } = graph.node(`${index}`);
    return { x: x - width / 2, y: y - height / 2, width, height };
  });
  const { width, height } = graph.graph();
  if (!fitsScreen(width, height) && beans.length >= FEWEST_BEANS_TO_PACK)
    return { boxes, arrows, bands: packToFit(boxes) };
  for (const arrow of shaping)
    arrow.via = graph.edge(`${arrow.from}`, `${arrow.to}`).points.slice(1, -1);
  return { boxes, arrows };
}
