package dev.oarlock.internal.lock;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request ended without its lock. It carries no stack trace, being an everyday outcome. */
public final class LockRefusedException extends Exception {
  private static final long serialVersionUID = 1L;

  /** Why the request ended. */
  public enum Reason {
    BUSY,
    TIMEOUT,
    CANCELLED,
    INTERRUPTED,
    DEADLOCK
  }

  /**
   * One step of a deadlock.
   *
   * @param request what the waiter asked for; null if it waits outside the lock manager
   */
  public record Step(LockOwner waiter, @Nullable LockEntry request, LockOwner blocker) {}

  private final Reason reason;
  private final transient LockEntry request;
  private final transient LockEntry blocker;
  private final transient List<Step> cycle;

  public LockRefusedException(Reason reason, LockEntry request, LockEntry blocker) {
    this(reason, request, blocker, List.of());
  }

  public LockRefusedException(
      Reason reason, LockEntry request, LockEntry blocker, List<Step> cycle) {
    super(reason.name(), null, false, false);
    this.reason = reason;
    this.request = request;
    this.blocker = blocker;
    this.cycle = cycle;
  }

  public Reason reason() {
    return reason;
  }

  public LockEntry request() {
    return request;
  }

  public LockEntry blocker() {
    return blocker;
  }

  /** The steps of a deadlock, from the victim round to the victim. */
  public List<Step> cycle() {
    return cycle;
  }
}
