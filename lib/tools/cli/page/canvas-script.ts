/** Runs in the page: draws the graph, and pans and zooms it. The panel's script supplies `select`. */
export const CANVAS_SCRIPT = String.raw`
const byId = (id) => document.getElementById(id);
const { beans, arrows } = data;
const canvas = byId('canvas');
const isPacked = data.bands !== undefined;
const READABLE_SCALE = 0.7;
const view = { x: 0, y: 0, scale: 1 };
/** The box of each bean that is on show, by its index. */
let shown = new Map();
/** The block that a bean stands in, where one arrow serves the whole block. */
const blocks = new Map();
let isWhole = false;

/** Strings among the children become text, never markup. */
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function place(node, { x, y, width, height }) {
  const sides = { left: x, top: y, width, height };
  for (const side in sides) node.style[side] = sides[side] + 'px';
  return node;
}

const BUILT_IN_SCOPES = ['singleton', 'request', 'prototype'];
const colourOf = ({ role, scope }) =>
  role ? 'advisor' : BUILT_IN_SCOPES.includes(scope) ? scope : 'custom';
const advisedOf = (bean) => bean.methods.filter((method) => method.chain.length > 0);
const findingsOf = (bean) =>
  [...data.problems, ...data.warnings].filter(({ path }) => path.includes(bean.label));

function badgesOf(bean) {
  const { length } = advisedOf(bean);
  return [
    ...(findingsOf(bean).length > 0 ? [element('span', 'alert', '!')] : []),
    ...(length > 0 ? [element('span', 'count', length)] : []),
  ];
}

const nodes = beans.map((bean, index) => {
  const foot = element('span', 'foot', element('small', '', bean.traits), ...badgesOf(bean));
  const node = element('div', 'bean ' + colourOf(bean), element('span', 'name', bean.title), foot);
  node.title = bean.title + ' (' + bean.traits + ')';
  node.onclick = () => wasDragged || select(index);
  node.onpointerenter = () => isWhole && light(index);
  node.onpointerleave = () => light(selected);
  return node;
});
byId('boxes').append(...nodes);

function pathOf({ from, to, via, isDeferred }) {
  const [a, b] = [from, to].map((index) => blocks.get(index) ?? shown.get(index));
  const isBack = b.x + b.width < a.x;
  const isBeside = !isBack && b.x < a.x + a.width;
  const start = { x: isBack ? a.x : a.x + a.width, y: a.y + a.height / 2 };
  const end = { x: isBack || isBeside ? b.x + b.width : b.x, y: b.y + b.height / 2 };
  if (from === to) end.y += 10;
  const points = [start, ...((isWhole && via?.length > 1 && via) || []), end];
  const curves = points.slice(1).map((point, index) => {
    const last = points[index];
    const bend = isBeside ? point.x + 36 : (last.x + point.x) / 2;
    return 'C' + [bend, last.y, bend, point.y, point.x, point.y];
  });
  const path = document.createElementNS(byId('arrows').namespaceURI, 'path');
  path.setAttribute('d', 'M' + [start.x, start.y] + curves.join(''));
  path.classList.toggle('deferred', isDeferred);
  return path;
}

const arrowsAt = (index) => arrows.filter(({ from, to }) => from === index || to === index);

/** Brings out a bean's arrows, and the beans at their ends. */
function light(index) {
  const own = arrowsAt(index);
  const near = new Set([index, ...own.flatMap(({ from, to }) => [from, to])]);
  byId('lit').replaceChildren(...(isWhole ? own.map(pathOf) : []));
  nodes.forEach((node, at) => node.classList.toggle('far', index !== undefined && !near.has(at)));
}

/** A bean between those that need it and those that it needs. */
function neighbourhood(index) {
  const [height, gap, between] = [48, 10, 90];
  const near = arrowsAt(index).flatMap(({ from, to }) => [from, to]);
  const width = Math.max(170, ...[index, ...near].map((at) => data.boxes[at].width));
  const boxes = new Map([[index, { x: 0, y: -height / 2, width, height }]]);
  const stack = (indexes, side) => {
    const fresh = indexes.filter((other) => !boxes.has(other));
    const most = Math.max(14, Math.ceil(2 * Math.sqrt(fresh.length)));
    const columns = Math.ceil(fresh.length / most);
    const rows = Math.ceil(fresh.length / columns);
    const block = { width: columns * (width + gap) + gap, height: rows * (height + gap) + gap };
    block.x = side > 0 ? width + between : -between - block.width;
    block.y = -block.height / 2;
    fresh.forEach((other, at) => {
      const x = block.x + gap + Math.floor(at / rows) * (width + gap);
      const y = block.y + gap + (at % rows) * (height + gap);
      boxes.set(other, { x, y, width, height });
      if (columns > 1) blocks.set(other, block);
    });
  };
  stack(arrows.filter(({ from }) => from === index).map(({ to }) => to), 1);
  stack(arrows.filter(({ to }) => to === index).map(({ from }) => from), -1);
  return boxes;
}

/** Shows one bean's neighbourhood, or without one the whole graph. */
function draw(centre) {
  isWhole = centre === undefined;
  blocks.clear();
  shown = isWhole ? new Map(data.boxes.entries()) : neighbourhood(centre);
  nodes.forEach((node, index) => {
    node.hidden = !shown.has(index);
    if (!node.hidden) place(node, shown.get(index));
  });
  const bands = isWhole ? (data.bands ?? []) : [...new Set(blocks.values())];
  byId('bands').replaceChildren(...bands.map((band) => place(element('div', 'band'), band)));
  canvas.classList.toggle('packed', isWhole && isPacked);
  byId('arrows').replaceChildren(...(isWhole ? arrows : arrowsAt(centre)).map(pathOf));
  fit(READABLE_SCALE);
}

function move(x, y, scale = view.scale) {
  Object.assign(view, { x, y, scale });
  byId('world').style.transform = 'translate(' + x + 'px,' + y + 'px) scale(' + scale + ')';
}

/** What is too large to fit at the smallest scale is shown from its top left corner. */
function fit(smallest = 0) {
  if (shown.size === 0) return;
  const margin = 24;
  const [across, down] = [
    ['x', 'width', canvas.clientWidth],
    ['y', 'height', canvas.clientHeight],
  ].map(([axis, size, room]) => {
    const start = Math.min(...[...shown.values()].map((box) => box[axis]));
    const length = Math.max(...[...shown.values()].map((box) => box[axis] + box[size])) - start;
    return {
      scale: (room - 2 * margin) / length,
      offset: (scale) => Math.max(margin, (room - length * scale) / 2) - start * scale,
    };
  });
  const scale = Math.max(smallest, Math.min(1.15, across.scale, down.scale));
  move(across.offset(scale), down.offset(scale), scale);
}

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const scale = Math.min(3, Math.max(Math.min(0.1, view.scale), view.scale * factor));
  const change = scale / view.scale;
  move(x - (x - view.x) * change, y - (y - view.y) * change, scale);
}

/** Pans to a bean, if it is out of sight. */
function reveal(index) {
  const [box, room] = [nodes[index], canvas].map((node) => node.getBoundingClientRect());
  const isOut =
    box.left < room.left || box.right > room.right || box.top < room.top || box.bottom > room.bottom;
  if (!isOut) return;
  move(
    view.x + (room.left + room.right - box.left - box.right) / 2,
    view.y + (room.top + room.bottom - box.top - box.bottom) / 2,
  );
}

let wasDragged = false;
canvas.onpointerdown = (down) => {
  const { x, y } = view;
  wasDragged = false;
  window.onpointermove = (now) => {
    const [dx, dy] = [now.clientX - down.clientX, now.clientY - down.clientY];
    wasDragged ||= Math.hypot(dx, dy) > 4;
    if (now.buttons === 0) window.onpointermove = null;
    else if (wasDragged) move(x + dx, y + dy);
  };
};
canvas.onclick = ({ target }) => {
  if (!wasDragged && !target.closest('.bean')) select(undefined);
};
canvas.onwheel = (event) => {
  event.preventDefault();
  const { left, top } = canvas.getBoundingClientRect();
  zoom(Math.exp(-event.deltaY / (event.ctrlKey ? 100 : 500)), event.clientX - left, event.clientY - top);
};
const pan = (dx, dy) => () => move(view.x + dx, view.y + dy);
const [zoomIn, zoomOut, fitAll] = [() => zoom(1.25), () => zoom(0.8), () => fit()];
const CANVAS_KEYS = {
  ArrowLeft: pan(80, 0),
  ArrowRight: pan(-80, 0),
  ArrowUp: pan(0, 80),
  ArrowDown: pan(0, -80),
  '+': zoomIn,
  '=': zoomIn,
  '-': zoomOut,
  0: fitAll,
};
canvas.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || !CANVAS_KEYS[event.key]) return;
  event.preventDefault();
  CANVAS_KEYS[event.key]();
};
byId('in').onclick = zoomIn;
byId('out').onclick = zoomOut;
byId('fit').onclick = fitAll;
window.onresize = () => fit(READABLE_SCALE);
`;
