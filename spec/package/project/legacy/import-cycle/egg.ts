import { Injectable, lazy } from 'proxybeans';
import { Hen } from './hen.js';

@Injectable()
export class Egg {
  constructor(readonly hen: Hen) {}
}

@Injectable({ deps: [Hen] })
export class Nest {
  constructor(readonly hen: Hen) {}
}

@Injectable({ deps: [lazy(() => Hen)] })
export class Chick {
  constructor(readonly mother: Hen) {}
}
