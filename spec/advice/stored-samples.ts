/** Argument lists, whose keys are in fixtures/store-v1.json. Add to them, and change none. */
export const ARGUMENTS: Record<string, unknown[]> = {
  none: [],
  primitives: [7, '7', 7n, -0, NaN, true, null, undefined, 'a"\n\ud800'],
  objects: [{ b: 1, a: [2, { c: 3 }] }, Object.assign(Object.create(null), { a: 1 })],
  unusualObjects: [Array(2), Object.defineProperty({}, 'hidden', { value: 1 })],
  builtIns: [new Date(5), new Map([[1, 'a']]), new Set([2]), Object.assign(new Date(6), { a: 1 })],
  bytes: [
    Buffer.from('tea'),
    Int16Array.of(-1),
    new ArrayBuffer(1),
    new DataView(new ArrayBuffer(2)),
  ],
  long: ['x'.repeat(300)],
};

const shared = { id: 1 };
const cycle: Record<string, unknown> = {};
cycle.self = new Map([['again', cycle]]);

/** Results, whose entries are in fixtures/keyv-v1.json. Add to them, and change none. */
export const RESULTS: Record<string, unknown> = {
  undefined: undefined,
  null: null,
  json: { text: ':base64:\0\ud800', list: [1.5, true, null], toJSON: 'data' },
  numbers: [NaN, -0, Infinity, -Infinity, 2n ** 70n],
  absent: { property: undefined, list: [undefined] },
  dates: [new Date(1_700_000_000_123), new Date(NaN)],
  collections: new Map<unknown, unknown>([[{ id: 1 }, new Set([1n, new Date(0)])]]),
  bytes: [Buffer.from('tea'), Uint8Array.of(1, 2, 3).subarray(1), Float64Array.of(-0.5)],
  rawBytes: [Uint8Array.of(9).buffer, new DataView(Uint8Array.of(8).buffer)],
  others: [/t(ea)+/giu, new URL('https://example.com/a?b=c')],
  bare: Object.assign(Object.create(null), { a: 1 }),
  awkwardKeys: [{ $type: 'Date', value: 0 }, JSON.parse('{"__proto__":{"admin":true}}')],
  references: [shared, shared, cycle],
};
