package dev.oarlock.internal.lock;

/** Is told of each grant that comes and goes, under its table's latch. It must not block. */
public interface GrantListener {
  void granted(Grant grant);

  void released(Grant grant);
}
