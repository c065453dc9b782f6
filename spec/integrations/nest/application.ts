import type { INestApplication, ModuleMetadata } from '@nestjs/common';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';

export const PLATFORMS = {
  Express: () => new ExpressAdapter(),
  Fastify: () => new FastifyAdapter(),
};
export const QUIET = { logger: false, abortOnError: false } as const;

export function moduleOf(metadata: ModuleMetadata) {
  @Module(metadata)
  class AppModule {}
  return AppModule;
}

/** An application with no server. */
export function boot(metadata: ModuleMetadata) {
  return NestFactory.createApplicationContext(moduleOf(metadata), QUIET);
}

/** Listens on a free port, and gives a function that fetches a path. */
export async function serve(app: INestApplication) {
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return (path: string, init?: RequestInit) => fetch(url + path, init);
}
