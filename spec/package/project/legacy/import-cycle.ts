// Under require(), Egg's module runs while Hen is still undefined.
import { Container } from 'proxybeans';
import { Hen } from './import-cycle/hen.js';
import { Chick, Egg, Nest } from './import-cycle/egg.js';

const hen = new Hen();
for (const { code, message } of new Container().register(Egg, Nest).validate()) {
  console.log(code, message);
}
console.log(new Container().get(Chick).mother.cluck() === hen.cluck());
