import { AopContext, createAnnotation, Intercept, pointcut, type Invocation } from 'proxybeans';
import { ColdStock, Mailer, Stock, typeOf } from './model.js';

pointcut.method(Stock, 'reserve').or(pointcut.method(ColdStock, 'reserve'));
pointcut.method(Mailer, 'send');
// @ts-expect-error no such method
pointcut.method(Stock, 'reserv');
// @ts-expect-error a field is not a method
pointcut.method(Stock, 'count');

const Marker = createAnnotation('Marker');
const Label = createAnnotation<string>('Label');
const Level = createAnnotation<number>('Level', { defaults: 1 });
const Restricted = createAnnotation<{ roles: string[] }>('Restricted');
const Limited = createAnnotation('Limited', { defaults: { calls: 10, per: 'minute' } });
const Cached = createAnnotation<{ key: string; ttl: number }, 'ttl'>('Cached', {
  defaults: { ttl: 60 },
});

class Timing {
  invoke(call: Invocation): unknown {
    return call.proceed();
  }
}

@Marker()
@Restricted({ roles: ['admin'] })
@Intercept(Timing, new Timing(), (call) => call.proceed(), { order: 1 })
export class Reports {
  @Label('name') field = '';

  @Level()
  @Limited()
  @Cached({ key: 'a' })
  defaulted(): void {
    typeOf(AopContext.currentProxy<Reports>()).is<Reports>();
    AopContext.currentProxy(this).given();
    // @ts-expect-error the proxy has the type of its object
    AopContext.currentProxy(this).missing();
  }

  @Level(2)
  @Limited({ calls: 1 })
  @Cached({ key: 'a', ttl: 1 })
  @Intercept((call) => {
    typeOf(call.annotation(Restricted)).is<{ roles: string[] } | undefined>();
    typeOf(call.annotations(Label)).is<readonly string[]>();
    // @ts-expect-error proceed takes an array
    return call.proceed('sku');
  })
  given(): void {}
}

typeOf(Limited.read(Reports, 'given')).is<{ calls: number; per: string } | undefined>();
typeOf(Cached.read(Reports)).is<{ key: string; ttl: number } | undefined>();
pointcut.annotated(Label).and(Restricted).not(Level);

// @ts-expect-error the value is required
Restricted();
// @ts-expect-error and so is this one
Label();
// @ts-expect-error roles is a list
Restricted({ roles: 'admin' });
// @ts-expect-error no such key
Restricted({ roles: [], role: 'admin' });
// @ts-expect-error a label is a string
Label(1);
// @ts-expect-error a default does not loosen the type
Level('high');
// @ts-expect-error nor the type of a key
Limited({ calls: 'many' });
// @ts-expect-error key has no default
Cached({ ttl: 1 });
// @ts-expect-error the defaults do not fit
createAnnotation<{ ttl: number }>('Wrong', { defaults: { ttl: '60' } });
// @ts-expect-error the class has no invoke method
Intercept(Stock);
// @ts-expect-error an annotation that was called is no pointcut
pointcut.annotated(Marker());
