// Compiled by types.check.ts, and never run.
import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient } from 'generated-prisma/client.mjs';
import pg from 'pg';
import { transactionalPool } from 'proxybeans/postgres';
import { transactionalPrisma } from 'proxybeans/prisma';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

const adapter = new PrismaPg(transactionalPool(new pg.Pool()));
export const bare = new PrismaClient({ adapter, omit: { post: { title: true } } });
export const prisma = transactionalPrisma(bare);
true satisfies Same<typeof prisma, typeof bare>;

export const extended = bare.$extends({ model: { author: { answer: () => 42 } } });
export const prepared = transactionalPrisma(extended);
true satisfies Same<typeof prepared, typeof extended>;

const author = await prisma.post.findUnique({ where: { id: 1 } }).author();
author satisfies { id: number; name: string } | null;

// @ts-expect-error The model has no such field.
await prisma.author.findUnique({ where: { email: '' } });
// @ts-expect-error The client omits it.
void (await prisma.post.findFirstOrThrow()).title;
// @ts-expect-error It takes a client, not an adapter.
transactionalPrisma(adapter);
