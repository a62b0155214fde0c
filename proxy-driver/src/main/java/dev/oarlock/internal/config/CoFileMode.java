package dev.oarlock.internal.config;

/** How two handles of one connection on one table treat each other's record locks. */
public enum CoFileMode {
  /**
   * They share a lock. The first to take it frees it for all, and the others just for themselves.
   */
  NODIFUSR,
  /** They conflict as two connections would. */
  DIFUSR,
  /** They share a lock, and any that asked for it frees it. */
  SAMUSR_M,
  /** They share a lock, and any of them frees it. */
  SAMUSR_1
}
