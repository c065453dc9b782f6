import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import os from 'node:os';

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

const figure = new Intl.NumberFormat('en', {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
}).format;

/** One value for each run: their median, and their range. */
function withRange(values) {
  const range = `(${figure(Math.min(...values))} to ${figure(Math.max(...values))})`;
  return values.length > 1 ? `${figure(median(values))} ${range}` : figure(values[0]);
}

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

export function printMachine(nodes, runs) {
  const versions = nodes.map(({ path }) => String(execFileSync(path, ['--version'])).trim());
  const { dependencies } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url)));
  const peers = Object.entries(dependencies).filter(([name]) => name !== 'node24');
  const memory = Math.round(os.totalmem() / 2 ** 30);
  console.log(`Node ${versions.join(' and ')} on ${os.type()} ${os.arch()}`);
  console.log(`${os.cpus()[0]?.model}, ${os.availableParallelism()} cores, ${memory} GiB`);
  console.log(`Load average before the run: ${os.loadavg()[0].toFixed(2)}`);
  console.log(peers.map((peer) => peer.join(' ')).join(', '));
  console.log(`Each figure is the median of ${runs} whole runs, with their range.`);
}

export function printRow({ name, row, samples }, nodes) {
  const lines = Object.entries(row.units).flatMap(([measure, unit]) =>
    Object.keys(row.contenders).map((contender) => [
      `${contender}, ${unit}`,
      ...samples.map((runs) =>
        withRange(runs.map((run) => median(run[contender].map((sample) => sample[measure])))),
      ),
    ]),
  );
  console.log(`\n${name}: ${row.title}`);
  printTable(1, [['', ...headings(nodes)], ...lines]);
}

/**
 * A run's ratio is the median of each round's own: a shared machine changes speed from second to second, and
 * the turns of one round are close together. Of several peers in `to`, the lowest figure counts.
 */
function ratioIn(run, { of, to, measure = 'time' }) {
  const peersAt = (round) => [to].flat().map((peer) => run[peer][round][measure]);
  return median(run[of].map((sample, round) => sample[measure] / Math.min(...peersAt(round))));
}

function judge(comparison, runs) {
  const { atMost, atLeast } = comparison;
  const ratios = runs.map((run) => ratioIn(run, comparison));
  const ratio = median(ratios);
  const isMet = ratio <= (atMost ?? Infinity) && ratio >= (atLeast ?? 0);
  const verdict = (atMost ?? atLeast) === undefined ? '' : isMet ? 'met' : 'MISSED';
  return `${withRange(ratios)} ${verdict.padEnd(6)}`;
}

function describeRatio({ of, to, measure = 'time', atMost, atLeast }) {
  const peer = Array.isArray(to) ? 'the faster peer' : to;
  const goal = atMost ? `≤ ${atMost}` : atLeast ? `≥ ${atLeast}` : '';
  return [`${measure} of ${of} / ${peer}`, goal];
}

export function printGoals(results, nodes, heading = 'Ratios') {
  const lines = results.flatMap(({ name, row, samples }) =>
    row.ratios.map((ratio) => [
      name,
      ...describeRatio(ratio),
      ...samples.map((onNode) => judge(ratio, onNode)),
    ]),
  );
  console.log(`\n${heading}`);
  printTable(3, [['row', 'ratio', 'goal', ...headings(nodes)], ...lines]);
}
