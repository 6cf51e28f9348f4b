export { KafkaBacklog } from './kafka-backlog.js';
export { KafkaBus } from './kafka-bus.js';
