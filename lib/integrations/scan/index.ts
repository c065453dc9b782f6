export { scan, type ScanOptions } from './scan.js';
