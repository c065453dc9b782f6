// These are classes because V8 may come to make an object literal in the old generation, where each
// would keep its whole request or transaction alive until a full collection.

/** Work that calls are part of, such as a request. A layer above keeps it in the async context. */
export interface Activity {
  readonly outer: Activity | undefined;
}

/** The values of the context variables, as a list that has each variable at most once. */
export class VariableValue {
  declare readonly variable: object;
  declare readonly value: unknown;
  declare readonly next: VariableValue | undefined;

  constructor(variable: object, value: unknown, next: VariableValue | undefined) {
    this.variable = variable;
    this.value = value;
    this.next = next;
  }
}

/** What the async context holds. */
export class ContextStore<Call> {
  declare readonly call: Call | undefined;
  declare readonly activity: Activity | undefined;
  declare readonly variables: VariableValue | undefined;

  constructor(
    call: Call | undefined,
    activity: Activity | undefined,
    variables: VariableValue | undefined,
  ) {
    this.call = call;
    this.activity = activity;
    this.variables = variables;
  }
}
