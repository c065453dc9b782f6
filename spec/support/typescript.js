import { fileURLToPath } from 'node:url';
import { register } from 'tsx/esm/api';

// tsx applies decorator settings and paths only to the files that its tsconfig includes.
register({ tsconfig: fileURLToPath(new URL('../tsconfig.json', import.meta.url)) });
