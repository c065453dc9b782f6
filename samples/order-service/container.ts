import pg from 'pg';
import { createContainer } from './create-container.js';

/** For the `proxybeans` command. That builds no bean, so the pool never connects. */
export const container = createContainer(new pg.Pool());
