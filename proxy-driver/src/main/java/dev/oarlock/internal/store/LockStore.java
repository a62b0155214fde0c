package dev.oarlock.internal.store;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.monitor.LockWait;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * Where one connection's locks are kept. The rest of the session asks for locks here, and reads its
 * grants from {@link #locksOf}, without knowing which store this is.
 *
 * <p>One thread at a time uses it.
 */
public interface LockStore extends LockInspection, StoreLifecycle {
  /** A request that may have to wait: for how long, for which call, and who is told. */
  record AcquireOptions(long timeoutNanos, Operation operation, LockWait observer) {
    public boolean mayWait() {
      return timeoutNanos > 0;
    }
  }

  /**
   * Takes a lock if that is quickly done. A statement's mirrored lock is provisional until {@link
   * StatementProtocol#admit}: a store may grant it here, and refuse it only on the next round.
   */
  @Nullable Grant tryAcquire(Relation table, Claim claim) throws SQLException;

  Grant acquire(Relation table, Claim claim, AcquireOptions options)
      throws LockRefusedException, SQLException;

  /** Takes a claim on every table, for code that could not be read. */
  Held acquireEverywhere(Claim claim, AcquireOptions options)
      throws LockRefusedException, SQLException;

  /** See {@link Grant#confirm}. */
  void confirm(Grant suspended, AcquireOptions options) throws LockRefusedException;

  /** How this connection's statements go through the server under their locks. */
  StatementProtocol protocol();
}
