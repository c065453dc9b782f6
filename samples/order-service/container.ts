import { createContainer } from './create-container.js';
import { Storage } from './storage.js';

/** For the `proxybeans` command. That builds no bean, so nothing connects. */
export const container = createContainer(new Storage());
