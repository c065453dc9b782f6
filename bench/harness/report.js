import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import os from 'node:os';

function quantile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * fraction;
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

function summarize(samples, measure) {
  const values = samples.map((sample) => sample[measure]);
  const median = quantile(values, 0.5);
  return { median, spread: (quantile(values, 0.75) - quantile(values, 0.25)) / 2 / median };
}

const figure = new Intl.NumberFormat('en', {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
}).format;

/** The first `labels` columns are set left, and the figures right. */
function printTable(labels, lines) {
  const widths = lines[0].map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  for (const line of lines) {
    const cells = line.map((cell, column) =>
      column < labels ? cell.padEnd(widths[column]) : cell.padStart(widths[column]),
    );
    console.log(`  ${cells.join('   ')}`.trimEnd());
  }
}

const headings = (nodes) => nodes.map(({ major }) => `Node ${major}`);

export function printMachine(nodes) {
  const versions = nodes.map(({ path }) => String(execFileSync(path, ['--version'])).trim());
  const { dependencies } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url)));
  const peers = Object.entries(dependencies).filter(([name]) => name !== 'node24');
  const memory = Math.round(os.totalmem() / 2 ** 30);
  console.log(`Node ${versions.join(' and ')} on ${os.type()} ${os.arch()}`);
  console.log(`${os.cpus()[0]?.model}, ${os.availableParallelism()} cores, ${memory} GiB`);
  console.log(`Load average before the run: ${os.loadavg()[0].toFixed(2)}`);
  console.log(peers.map((peer) => peer.join(' ')).join(', '));
  console.log('Each figure is the median of the rounds, ± half their interquartile range.');
}

export function printRow({ name, row, samples }, nodes) {
  const lines = Object.entries(row.units).flatMap(([measure, unit]) =>
    Object.keys(row.contenders).map((contender) => [
      contender,
      ...samples.map((onNode) => {
        const { median, spread } = summarize(onNode[contender], measure);
        return `${figure(median)} ${unit} ${`±${Math.round(spread * 100)}%`.padStart(4)}`;
      }),
    ]),
  );
  console.log(`\n${name}: ${row.title}`);
  printTable(1, [['', ...headings(nodes)], ...lines]);
}

/**
 * The median of each round's own ratio: a shared machine changes speed from second to second, and
 * the turns of one round are close together. Of several peers in `to`, the lowest figure counts.
 */
function judge({ of, to, measure = 'time', atMost, atLeast }, samples) {
  const ratios = samples[of].map(
    (sample, round) =>
      sample[measure] / Math.min(...[to].flat().map((peer) => samples[peer][round][measure])),
  );
  const ratio = quantile(ratios, 0.5);
  const isMet = ratio <= (atMost ?? Infinity) && ratio >= (atLeast ?? 0);
  const verdict = (atMost ?? atLeast) === undefined ? '' : isMet ? 'met' : 'MISSED';
  return `${figure(ratio)} ${verdict.padEnd(6)}`;
}

function describeRatio({ of, to, measure = 'time', atMost, atLeast }) {
  const peer = Array.isArray(to) ? 'the faster peer' : to;
  const goal = atMost ? `≤ ${atMost}` : atLeast ? `≥ ${atLeast}` : '';
  return [`${measure} of ${of} / ${peer}`, goal];
}

export function printGoals(results, nodes) {
  const lines = results.flatMap(({ name, row, samples }) =>
    row.ratios.map((ratio) => [
      name,
      ...describeRatio(ratio),
      ...samples.map((onNode) => judge(ratio, onNode)),
    ]),
  );
  console.log('\nMedians of the ratios within each round');
  printTable(3, [['row', 'ratio', 'goal', ...headings(nodes)], ...lines]);
}
