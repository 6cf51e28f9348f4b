// The image runs this once, on an empty volume. The services get their own databases and no more.
/* global db */
db.getSiblingDB('admin').createUser({
  user: 'cartulary',
  pwd: process.env.MONGODB_PASSWORD,
  roles: ['repository', 'registry', 'notification'].map((service) => ({
    role: 'readWrite',
    db: `cartulary_${service}`,
  })),
});
