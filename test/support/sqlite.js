import { sqliteDriver } from '../../shared/sqlite-driver.js';

export const Sqlite = sqliteDriver();
