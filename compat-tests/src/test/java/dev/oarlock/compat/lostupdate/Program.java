package dev.oarlock.compat.lostupdate;

/** Application code for one thread. */
@FunctionalInterface
interface Program {
  /** It runs the pause wherever a test may want to stop it, mostly between a read and a write. */
  void run(Runnable pause) throws Exception;
}
