/** Stable error codes. docs/errors.md says what each one means. */
export type ErrorCode =
  // Input
  | 'INVALID_ARGUMENT'
  | 'INVALID_DECORATOR'
  | 'INVALID_POINTCUT'
  // The bean graph
  | 'MISSING_BEAN'
  | 'AMBIGUOUS_BEAN'
  | 'CIRCULAR_DEPENDENCY'
  | 'DEPENDENCY_TOO_DEEP'
  | 'UNKNOWN_DEPENDENCY'
  | 'MISSING_PROPERTY'
  | 'INVALID_PROPERTY'
  | 'UNSUPPORTED_BINDING'
  // Lifecycle
  | 'ASYNC_BEAN'
  | 'CREATION_FAILED'
  | 'START_FAILED'
  | 'STOP_FAILED'
  | 'DESTRUCTION_FAILED'
  | 'LATE_REGISTRATION'
  | 'CONTAINER_CLOSED'
  | 'NO_REQUEST'
  | 'NO_SCOPE'
  // Advice
  | 'NO_CURRENT_PROXY'
  | 'ASYNC_ADVICE'
  | 'ADVICE_RECURSION'
  // The optional entry points and users' annotation checks add codes of their own.
  | (string & {});
