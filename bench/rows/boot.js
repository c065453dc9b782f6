import assert from 'node:assert/strict';
import { decorateClass } from '../support/decorate.js';

const BEANS_PER_ROUND = 2000;

/** New classes each time, or whatever is remembered about a class would flatter a rerun. */
function declareServices(size, tally) {
  const services = [];
  for (let index = 0; index < size; index++) {
    const name = `Service${index}`;
    const { [name]: type } = {
      [name]: class {
        constructor(...dependencies) {
          this.dependencies = dependencies;
          tally.built++;
        }
      },
    };
    const deps = index === 0 ? [] : [2, 3].map((step) => services[Math.floor(index / step)].type);
    services.push({ type, deps });
  }
  return services;
}

/** Each gives `boot(services)`, which decorates and registers them, builds them all, and closes. */
const BOOTS = {
  async proxybeans() {
    const { Container, Injectable } = await import('../../dist/index.js');
    return async (services) => {
      const types = services.map(({ type, deps }) => decorateClass(type, Injectable({ deps })));
      const container = new Container().register(types);
      await container.start();
      await container.close();
    };
  },

  async NestJS() {
    await import('reflect-metadata');
    const { Dependencies, Injectable, Module } = await import('@nestjs/common');
    const { NestFactory } = await import('@nestjs/core');
    return async (services) => {
      const providers = services.map(({ type, deps }) =>
        decorateClass(type, Injectable(), Dependencies(...deps)),
      );
      const root = decorateClass(class Root {}, Module({ providers }));
      await (await NestFactory.createApplicationContext(root, { logger: false })).close();
    };
  },

  async inversify() {
    const { Container, inject, injectable } = await import('inversify');
    return async (services) => {
      const container = new Container();
      for (const { type, deps } of services) {
        deps.forEach((dependency, index) => inject(dependency)(type, undefined, index));
        container.bind(decorateClass(type, injectable())).toSelf().inSingletonScope();
      }
      for (const { type } of services) container.get(type);
      await container.unbindAllAsync();
    };
  },

  async awilix() {
    const { asFunction, createContainer } = await import('awilix');
    return async (services) => {
      const container = createContainer();
      for (const { type, deps } of services) {
        const build = (cradle) => new type(...deps.map(({ name }) => cradle[name]));
        container.register(type.name, asFunction(build).singleton());
      }
      for (const { type } of services) container.resolve(type.name);
      await container.dispose();
    };
  },
};

function bootRow(size) {
  const boots = BEANS_PER_ROUND / size;
  const contender = (load) => async () => {
    const boot = await load();
    return async () => {
      const tally = { built: 0 };
      const programs = Array.from({ length: boots }, () => declareServices(size, tally));
      const began = performance.now();
      for (const services of programs) await boot(services);
      const time = (performance.now() - began) / boots;
      assert.equal(tally.built, BEANS_PER_ROUND);
      return { time };
    };
  };
  return {
    title: `register, start and close ${size.toLocaleString('en')} singletons with two dependencies each`,
    units: { time: 'ms' },
    schedule: { rounds: 5 },
    contenders: Object.fromEntries(
      Object.entries(BOOTS).map(([name, load]) => [name, contender(load)]),
    ),
    ratios: [
      { of: 'proxybeans', to: 'NestJS', atMost: 0.33 },
      { of: 'inversify', to: 'NestJS' },
      { of: 'proxybeans', to: 'inversify' },
      { of: 'proxybeans', to: 'awilix' },
    ],
  };
}

export const boot100 = bootRow(100);
export const boot1000 = bootRow(1000);
