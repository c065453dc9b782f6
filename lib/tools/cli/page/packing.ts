export interface Box {
  /** The top left corner. */
  x: number;
  y: number;
  width: number;
  height: number;
}

/** The room that the graph has on a laptop's screen. */
const SCREEN = { width: 1080, height: 820 };
const SMALLEST_READABLE_SCALE = 0.7;
const MOST_ROWS = 150;
const PACKED = { height: 22, gap: 4, margin: 7, between: 26 };

function scaleOf(width: number, height: number): number {
  return Math.min(SCREEN.width / width, SCREEN.height / height);
}

export function fitsScreen(width: number, height: number): boolean {
  return scaleOf(width, height) >= SMALLEST_READABLE_SCALE;
}

/** Beans in columns of one width, with the band around them. */
interface Block {
  readonly boxes: readonly Box[];
  readonly columns: number;
  readonly width: number;
  readonly band: Box;
}

/** Folds each layer into as many columns as it needs. */
function fold(layers: readonly Box[][], rows: number): Block[] {
  const { height, gap, margin, between } = PACKED;
  let left = 0;
  return layers.map((boxes) => {
    const columns = Math.ceil(boxes.length / rows);
    const used = Math.ceil(boxes.length / columns);
    const width = Math.max(...boxes.map((box) => box.width));
    const band = {
      x: left,
      y: ((rows - used) * (height + gap)) / 2,
      width: columns * (width + gap) - gap + 2 * margin,
      height: used * (height + gap) - gap + 2 * margin,
    };
    left += band.width + between;
    return { boxes, columns, width, band };
  });
}

/** Moves the boxes into their block, keeping their order from top to bottom. */
function fill({ boxes, columns, width, band }: Block): void {
  const { height, gap, margin } = PACKED;
  for (const [index, box] of boxes.entries()) {
    const x = band.x + margin + (index % columns) * (width + gap);
    const y = band.y + margin + Math.floor(index / columns) * (height + gap);
    Object.assign(box, { x, y, width, height });
  }
}

/** Joins neighbouring layers for as long as they fit in one column. */
function joined(layers: readonly Box[][], rows: number): Box[][] {
  const columns: Box[][] = [];
  for (const layer of layers) {
    const last = columns.at(-1);
    if (last && last.length + layer.length <= rows) last.push(...layer);
    else columns.push([...layer]);
  }
  return columns;
}

/** Packs with the number of rows that shows the beans largest, joining layers if it has to. Gives the bands. */
export function packToFit(boxes: readonly Box[]): Box[] {
  const byCentre = new Map<number, Box[]>();
  for (const box of boxes.toSorted((a, b) => a.y - b.y)) {
    const centre = Math.round(box.x + box.width / 2);
    byCentre.set(centre, [...(byCentre.get(centre) ?? []), box]);
  }
  const layers = [...byCentre].sort(([a], [b]) => a - b).map(([, layer]) => layer);
  const bestOf = (arrange: typeof joined): { blocks: Block[]; scale: number } =>
    Array.from({ length: MOST_ROWS }, (_, index) => {
      const rows = index + 1;
      const blocks = fold(arrange(layers, rows), rows);
      const { x, width } = blocks.at(-1)!.band;
      return { blocks, scale: scaleOf(x + width, rows * (PACKED.height + PACKED.gap)) };
    }).reduce((best, next) => (next.scale > best.scale ? next : best));
  const apart = bestOf(() => layers);
  const { blocks } = apart.scale >= SMALLEST_READABLE_SCALE ? apart : bestOf(joined);
  blocks.forEach(fill);
  return blocks.map(({ band }) => band);
}
