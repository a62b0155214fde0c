package dev.oarlock.internal.config;

/** Where a connection's locks are kept, and so who shares them. */
public enum Coordination {
  /** In this JVM. */
  JVM,
  /** In the server, as advisory locks. */
  POSTGRES
}
