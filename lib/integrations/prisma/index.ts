export { transactionalPrisma } from './transactional-prisma.js';
