export { repository } from './repository.js';
export { typeorm } from './typeorm.js';
