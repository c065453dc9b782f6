import { Scope, type DynamicModule, type Provider } from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import {
  anArray,
  aRecord,
  checkArgument,
  checkOptions,
  type Rule,
} from '../../errors/arguments.js';
import { token, type Container } from '../../index.js';
import type { RequestScopeOptions } from '../http/index.js';
import { aContainer, SCOPE_OPTION_RULES } from '../http/request-opener.js';
import { ExportedBean, nestToken, type Exportable } from './exported-bean.js';
import { refuseDecoratedClasses, refuseDecoratedObjects } from './nest-built.js';
import { mountRequestScope } from './request-scope.js';

interface ModuleOptions<Request, Response> extends RequestScopeOptions<Request, Response> {
  /** It is started and closed with the application. */
  container: Container;
  /** The beans that Nest's controllers and providers may inject, in any module. */
  exports?: readonly Exportable[];
}

const anExport: Rule = {
  expected: 'a class or a token(). If it is undefined, look for an import cycle',
  accepts: (value) =>
    ['function', 'string', 'symbol'].includes(typeof value) ||
    value instanceof token('any').constructor,
};

/** Makes beans injectable in a Nest application, and runs each of its requests in a request scope. */
export class ProxybeansModule {
  /**
   * @example
   * imports: [ProxybeansModule.forRoot({ container, exports: [Orders] })]
   */
  static forRoot<Request = unknown, Response = unknown>(
    options: ModuleOptions<Request, Response>,
  ): { module: typeof ProxybeansModule } {
    const place = 'ProxybeansModule.forRoot()';
    checkArgument(`The argument of ${place}`, options, aRecord);
    checkArgument(`The option 'container' of ${place}`, options.container, aContainer);
    checkOptions(place, options, {
      container: aContainer,
      exports: anArray,
      ...SCOPE_OPTION_RULES,
    });
    const { container, exports = [], ...scopeOptions } = options;
    exports.forEach((each, index) =>
      checkArgument(`Entry ${index + 1} of the exports of ${place}`, each, anExport),
    );
    const beans = [...new Set(exports)].map((each) => new ExportedBean(container, each));
    const lifecycle = lifecycleProvider(
      container,
      scopeOptions as RequestScopeOptions<unknown, unknown>,
    );
    const module = {
      module: ProxybeansModule,
      global: true,
      exports: beans.map((bean) => nestToken(bean.token as never)),
      // Nest reads this as it boots, so beans may still be registered or mocked after forRoot().
      get providers() {
        return [lifecycle, ...beanProviders(container, beans)];
      },
    } satisfies DynamicModule;
    return module;
  }
}

const LIFECYCLE = Symbol('proxybeans lifecycle');

/** A global module's hooks are the first at start-up and the last at shutdown. */
function lifecycleProvider(
  container: Container,
  options: RequestScopeOptions<unknown, unknown>,
): Provider {
  return {
    provide: LIFECYCLE,
    inject: [ModulesContainer, HttpAdapterHost],
    async useFactory(modules: ModulesContainer, host: HttpAdapterHost) {
      refuseDecoratedClasses(modules);
      mountRequestScope(host, container, options);
      await container.start();
      return {
        onModuleInit: () => refuseDecoratedObjects(modules, ProxybeansModule),
        onApplicationShutdown: () => container.close(),
      };
    },
  };
}

function beanProviders(container: Container, beans: readonly ExportedBean[]): Provider[] {
  for (const bean of beans) bean.declare();
  const inspection = container.inspect();
  return beans.map((bean) => ({
    provide: nestToken(bean.token as never),
    scope: bean.isPrototypeIn(inspection) ? Scope.TRANSIENT : Scope.DEFAULT,
    inject: [LIFECYCLE],
    useFactory: () => bean.get(),
  }));
}
