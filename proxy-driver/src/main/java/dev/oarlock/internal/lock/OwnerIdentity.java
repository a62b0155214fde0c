package dev.oarlock.internal.lock;

/** Who a {@link LockOwner} is, as reports name it. Its {@code toString} is fit for a message. */
public interface OwnerIdentity {
  /** The backend's pid; 0 if it has none, as in {@code pg_blocking_pids}. */
  int process();

  /** Whether that backend is its alone, and not one that a pooler lends it. */
  boolean ownsBackend();

  String application();

  String user();

  String machine();
}
