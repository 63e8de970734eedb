// All that is used of Prisma at run time. The build bundles this file, since @prisma/client is 70 MB, most of it
// for other databases. So other files import values from here, and only types from Prisma itself.
export { PrismaPg } from '@prisma/adapter-pg';
export { DbNull, join, raw, type Sql, sqltag as sql } from '@prisma/client/runtime/client';
export { PrismaClient } from '../../../prisma/client/client.js';
