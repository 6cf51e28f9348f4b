// The health check. The first time that it reaches the server, it founds the replica set.
/* global db, quit, rs */
const { isreplicaset: isUnfounded, setName, isWritablePrimary } = db.hello();
if (isUnfounded) {
  const { MONGO_INITDB_ROOT_USERNAME: user, MONGO_INITDB_ROOT_PASSWORD: password } = process.env;
  db.getSiblingDB('admin').auth(user, password);
  rs.initiate({ _id: 'rs0', members: [{ _id: 0, host: 'mongodb:27017' }] });
}
// While the image makes its users, it runs a server that is in no set.
quit(setName && isWritablePrimary ? 0 : 1);
