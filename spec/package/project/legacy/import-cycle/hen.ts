import { Injectable } from 'proxybeans';
import { Egg } from './egg.js';

@Injectable()
export class Hen {
  cluck(): string {
    return Egg.name;
  }
}
