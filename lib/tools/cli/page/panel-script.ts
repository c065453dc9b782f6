/** Runs in the page, after the canvas's script: the search, the lists and a bean's details. */
export const PANEL_SCRIPT = String.raw`
const [panel, search, neighbours] = ['panel', 'search', 'neighbours'].map(byId);
const indexes = new Map(beans.map(({ id }, index) => [id, index]));
const alphabetical = [...beans.keys()].sort((a, b) =>
  beans[a].title.localeCompare(beans[b].title, 'en', { numeric: true }),
);
const adviceName = ({ source, pointcut }) => (source === '(anonymous)' && pointcut) || source;
const sourcesOf = (bean) => bean.methods.flatMap(({ chain }) => chain.map(adviceName));
let selected;
let isNarrowed = isPacked;

function row(className, onclick, title, aside, ...badges) {
  const name = element('span', 'name', title);
  const button = element('button', 'row ' + className, name, element('small', '', aside), ...badges);
  return Object.assign(button, { onclick, title });
}

function beanRow(index, aside = '') {
  const bean = beans[index];
  return row(colourOf(bean), () => select(index, true), bean.title, aside, ...badgesOf(bean));
}

function section(heading, items) {
  if (items.length === 0) return [];
  const title = element('h3', '', heading + ' ', element('small', '', items.length));
  return [element('section', '', title, ...items)];
}

function finding(entry) {
  const [fact, ...rest] = entry.message.split('\n');
  const kind = data.problems.includes(entry) ? 'problem' : 'warning';
  const summary = element('summary', '', element('b', '', entry.code), fact);
  return element('details', 'finding ' + kind, summary, element('pre', '', rest.join('\n')));
}

function chainStep({ source, kind, errorType, origin, order, pointcut, conditional }) {
  const traits = [errorType ? kind + ' ' + errorType : kind, origin];
  if (order !== undefined) traits.push('order ' + order);
  const step = element('li', '', element('b', '', source), element('small', '', traits.join(', ')));
  if (pointcut) step.append(element('code', '', (conditional ? 'only if ' : '') + pointcut));
  return step;
}

function methodDetails({ name, isAsync, chain }, isOpen) {
  const summary = element('summary', '', element('span', 'name', name + '()'));
  if (isAsync) summary.append(element('small', '', 'async'));
  summary.append(
    chain.length > 0
      ? element('span', 'count', chain.length)
      : element('small', 'end', 'no advice'),
  );
  const steps = [...chain.map(chainStep), element('li', 'body', name + '()')];
  const details = element('details', 'method', summary, element('ol', 'chain', ...steps));
  return Object.assign(details, { open: isOpen });
}

function beanDetails(index) {
  const bean = beans[index];
  const advised = advisedOf(bean);
  const methods = [...advised, ...bean.methods.filter(({ chain }) => chain.length === 0)];
  const query = search.value.trim().toLowerCase();
  const opened = (query && methods.find(({ name }) => name.toLowerCase().includes(query))) || advised[0];
  const isOwn = (source) => source === bean.label || source.startsWith(bean.label + '.');
  const back = element('button', 'back', query ? '← Results' : '← All beans');
  back.onclick = () => select(undefined, true);
  const facts = ["'" + bean.name + "', " + bean.traits];
  const others = bean.tokens.filter((name) => name !== bean.label);
  if (others.length > 0) facts.push('Answers to ' + others.join(', '));
  facts.push(...bean.details.map((line) => 'It ' + line + '.'));
  if (bean.provisional) facts.push('Its methods are fully known only once it is built.');
  const needs = bean.dependencies.map(({ bean, place, kind }) =>
    beanRow(indexes.get(bean), kind === 'direct' ? place : kind),
  );
  const needers = arrows.filter(({ to }) => to === index).map(({ from }) => beanRow(from));
  const served = bean.role ? alphabetical.filter((other) => sourcesOf(beans[other]).some(isOwn)) : [];
  return [
    back,
    element('h2', '', bean.title),
    ...facts.map((fact) => element('p', '', fact)),
    ...findingsOf(bean).map(finding),
    ...section('Methods', methods.map((method) => methodDetails(method, method === opened))),
    ...section('Advises', served.map((other) => beanRow(other))),
    ...section('Needs', needs),
    ...section('Needed by', needers),
  ];
}

/** The beans that match the search, each with the method or advice that does, if its name does not. */
function matches() {
  const query = search.value.trim().toLowerCase();
  const holds = (text) => text.toLowerCase().includes(query);
  const found = alphabetical.flatMap((index) => {
    const bean = beans[index];
    if ([bean.title, bean.label, bean.name].some(holds)) return [[index, '']];
    const parts = [...bean.tokens, ...bean.methods.map(({ name }) => name), ...sourcesOf(bean)];
    return parts.filter(holds).slice(0, 1).map((part) => [index, part]);
  });
  const rank = ([index, part]) => (beans[index].title.toLowerCase() === query ? 0 : part ? 2 : 1);
  return new Map(found.sort((a, b) => rank(a) - rank(b)));
}

function overview(found) {
  const rows = [...found].map(([index, part]) => beanRow(index, part));
  if (search.value.trim())
    return rows.length > 0 ? section('Results', rows) : [element('p', '', 'Nothing matches.')];
  const advice = data.advice.map((entry) => {
    const [name, count] = [adviceName(entry), entry.matches];
    return row('advisor', () => find(name), name, count + (count === 1 ? ' method' : ' methods'));
  });
  return [
    ...section('Problems', data.problems.map(finding)),
    ...section('Warnings', data.warnings.map(finding)),
    ...section('Advice', advice),
    ...section('Beans', rows),
    ...section('Switched off', (data.switchedOff ?? []).map(({ label, reason }) => element('p', '', label + ': ' + reason))),
  ];
}

/** Chooses a bean, or none. Replacing the panel drops its focus, so a choice made there keeps it. */
function select(index, keepsFocus = false) {
  selected = index;
  const found = matches();
  panel.replaceChildren(...(index === undefined ? overview(found) : beanDetails(index)));
  panel.scrollTop = 0;
  if (keepsFocus) panel.querySelector('button, summary')?.focus();
  const centre = isNarrowed ? index : undefined;
  if (centre !== undefined || !isWhole) draw(centre);
  nodes.forEach((node, at) => {
    node.classList.toggle('selected', at === index);
    node.classList.toggle('unmatched', index === undefined && !found.has(at));
  });
  neighbours.disabled = index === undefined;
  neighbours.setAttribute('aria-pressed', isNarrowed);
  light(index);
  if (index !== undefined) reveal(index);
}

function find(text) {
  search.value = text;
  search.focus();
  select(undefined);
}

search.oninput = () => select(undefined);
search.onkeydown = (event) => {
  if (event.key !== 'Enter') return;
  event.preventDefault();
  const [first] = matches().keys();
  if (first !== undefined) select(first, true);
};
neighbours.onclick = () => {
  isNarrowed = !isNarrowed;
  select(selected);
};
document.querySelector('aside').onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const stops = [search, ...panel.querySelectorAll('button, summary')];
  stops[stops.indexOf(event.target) + step]?.focus();
};
document.onkeydown = (event) => {
  if (event.key === '/' && event.target !== search) {
    search.focus();
    search.select();
  } else if (event.key !== 'Escape') return;
  else if (selected === undefined) find('');
  else select(undefined, true);
  event.preventDefault();
};

document.title = 'Beans of ' + data.title;
byId('title').textContent = data.title;
byId('summary').textContent = data.summary + (data.profiles ? ' Profiles: ' + data.profiles.join(', ') + '.' : '');
select(undefined);
`;
