// Choose one of several implementations by an annotation on it and a configuration property.
import { all, Bean, Configuration, Container, createAnnotation } from 'proxybeans';
import { Injectable, property, token } from 'proxybeans';

export const Country = createAnnotation<string>('Country', { targets: ['class'] });

export abstract class TaxRules {
  abstract tax(cents: number): number;
}

@Injectable()
@Country('DE')
export class GermanTax extends TaxRules {
  tax(cents: number) {
    return Math.round(cents * 0.19);
  }
}

@Injectable()
@Country('FR')
export class FrenchTax extends TaxRules {
  tax(cents: number) {
    return Math.round(cents * 0.2);
  }
}

export const LocalTax = token<TaxRules>('LocalTax');

@Configuration()
export class TaxConfiguration {
  @Bean(LocalTax, { deps: [all(TaxRules), property('shop.country')] })
  localTax(candidates: TaxRules[], country: string): TaxRules {
    const chosen = candidates.find((rules) => Country.read(rules) === country);
    if (chosen === undefined) throw new Error(`There are no tax rules for ${country}.`);
    return chosen;
  }
}

export function shopIn(country: string): Container {
  const container = new Container({ properties: { shop: { country } } });
  return container.register(GermanTax, FrenchTax, TaxConfiguration);
}

if (process.argv[1] === import.meta.filename) {
  for (const country of ['DE', 'FR']) {
    console.log(`Tax on 1000 in ${country}:`, shopIn(country).get(LocalTax).tax(1000));
  }
}
