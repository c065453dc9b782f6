import type { QueryRunner } from 'typeorm';
import { ContextVariable } from '../../index.js';

interface Grant {
  readonly runner: QueryRunner;
  readonly outer: Grant | undefined;
  isLive: boolean;
}

const grants = new ContextVariable<Grant>();

/**
 * Gives `work` a runner whose statements go straight to its connection. It is for code that runs
 * while its caller has the connection to itself, such as a subscriber during the commit.
 */
export async function withDirectAccess<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
  const grant = { runner, outer: grants.get(), isLive: true };
  try {
    return await grants.run(grant, work);
  } finally {
    grant.isLive = false;
  }
}

/** The innermost runner that `matches`, of those to which the running code has direct access. */
export function directRunner(matches: (runner: QueryRunner) => boolean): QueryRunner | undefined {
  let grant = grants.get();
  while (grant && !(grant.isLive && matches(grant.runner))) grant = grant.outer;
  return grant?.runner;
}
