import { startDatabase, type Database } from '../../samples/support/database.js';

/** One for each process. It holds nothing open, and stops when the process ends. */
let database: Promise<Database> | undefined;

/** A connection URL whose search_path is a new, empty schema. */
export async function emptyDatabaseUrl(): Promise<string> {
  return (await (database ??= startDatabase())).anotherUrl();
}
