// Appended to cases.ts in the projects that have mailer.ts in scanned/.
import { scan } from 'proxybeans/scan';

cases['scans TypeScript files'] = async () => {
  const classes = await scan('scanned/*.ts');
  same(
    classes.map(({ name }) => name),
    ['Mailer'],
  );
};
