/** For `JAVA_TOOL_OPTIONS`. A test's Kafka or HAPI runs too briefly to repay Java's optimizing compiler. */
export const BRIEF_JAVA = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';
