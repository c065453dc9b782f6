import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { decorateClass, decorateMethod } from '../support/decorate.js';

const ASPECTS = 50;
/**
 * Both sizes start this many beans in every round, in one container or in ten, with no collection
 * forced in between. So both are equally warm, and equally burdened by the garbage collector.
 */
const BEANS_PER_ROUND = 10_000;

const named = (name, type) => Object.defineProperty(type, 'name', { value: name });

/** The classes are new each time, or whatever is remembered about a class would flatter a rerun. */
function declareProgram(size, { Around, Aspect, createAnnotation, Injectable }) {
  const program = { types: [], aspects: [], built: 0, advised: Array(ASPECTS).fill(0) };
  const marks = Array.from({ length: ASPECTS }, (_, group) => createAnnotation(`Mark${group}`));
  for (let index = 0; index < size; index++) {
    class Service {
      constructor(...dependencies) {
        this.dependencies = dependencies;
        program.built++;
      }
      find() {
        return index;
      }
      save() {}
      async refresh() {}
    }
    const group = index % ASPECTS;
    const deps = index === 0 ? [] : [2, 3].map((step) => program.types[Math.floor(index / step)]);
    named(`Group${group}Service${index}`, Service);
    decorateMethod(Service, 'find', marks[group]());
    program.types.push(decorateClass(Service, Injectable({ deps })));
  }
  marks.forEach((mark, group) => {
    class Counting {
      count(call) {
        program.advised[group]++;
        return call.proceed();
      }
    }
    const pointcuts = [
      mark,
      `execution(* Group${group}Service*.find*(..))`,
      `bean(group${group}Service*) && !execution(async * *(..))`,
    ];
    decorateMethod(Counting, 'count', Around(pointcuts[group % pointcuts.length]));
    program.aspects.push(decorateClass(named(`Aspect${group}`, Counting), Aspect()));
  });
  return program;
}

async function liveHeap() {
  await setImmediate();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

async function checkAndClose(container, { types, built, advised }) {
  assert.equal(built, types.length);
  types.forEach((type, index) => assert.equal(container.get(type).find(), index));
  assert.deepEqual(advised, Array(ASPECTS).fill(types.length / ASPECTS));
  await container.close();
}

async function startsOf(size) {
  const proxybeans = await import('../../dist/index.js');
  const starts = BEANS_PER_ROUND / size;
  return async () => {
    const programs = Array.from({ length: starts }, () => declareProgram(size, proxybeans));
    const containers = [];
    const heapBefore = await liveHeap();
    const began = performance.now();
    for (const { aspects, types } of programs) {
      containers.push(new proxybeans.Container().register(aspects, types));
      await containers.at(-1).start();
    }
    const time = performance.now() - began;
    const memory = ((await liveHeap()) - heapBefore) / 2 ** 20;
    for (const program of programs) await checkAndClose(containers.shift(), program);
    return { time: time / starts, memory: memory / starts };
  };
}

export const start = {
  title: `register and start() with ${ASPECTS} aspects: the time, and the heap that stays in use`,
  units: { time: 'ms', memory: 'MiB' },
  schedule: { rounds: 2 },
  nodeFlags: ['--expose-gc'],
  contenders: { '10,000 beans': () => startsOf(10_000), '1,000 beans': () => startsOf(1_000) },
  ratios: ['time', 'memory'].map((measure) => ({
    of: '10,000 beans',
    to: '1,000 beans',
    measure,
    atMost: 12,
  })),
};
