import { pack } from './tarball.js';

// For the `run` scripts of the packages under spec/, which install the packed package.
console.log(await pack());
