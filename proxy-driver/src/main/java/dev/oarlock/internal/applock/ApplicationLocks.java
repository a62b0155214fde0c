package dev.oarlock.internal.applock;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.config.LocksAtCommit;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.function.Consumer;

/** All of a connection's application locks together, for what counts them or ends them all. */
public final class ApplicationLocks {
  private final Backend backend;
  private final ConnectionSettings settings;
  private final Transaction transaction;
  private final OpenTables tables;
  private final ChildTableLocks children;
  private final ExplicitLocks explicitLocks;
  private final Handles handles;
  private final CurrentRecords currentRecords;
  private final LockedSet lockedSet;

  public ApplicationLocks(
      Backend backend,
      ConnectionSettings settings,
      Transaction transaction,
      OpenTables tables,
      ChildTableLocks children,
      ExplicitLocks explicitLocks,
      Handles handles,
      CurrentRecords currentRecords,
      LockedSet lockedSet) {
    this.backend = backend;
    this.settings = settings;
    this.transaction = transaction;
    this.tables = tables;
    this.children = children;
    this.explicitLocks = explicitLocks;
    this.handles = handles;
    this.currentRecords = currentRecords;
    this.lockedSet = lockedSet;
  }

  /** How many count against {@code max_locks}. */
  public int count() {
    return transaction.applicationLocksHeld()
        + children.count()
        + tables.all().stream().mapToInt(OpenTable::recordLocksHeld).sum();
  }

  /** False if the connection has none, but for what its transaction keeps. */
  public boolean mayHoldAny() {
    return !tables.isEmpty();
  }

  /** Call at the end of each transaction block, before its locks go. */
  public void transactionEnding() {
    currentRecords.transactionEnding();
    if (settings.get(Setting.LOCKS_AT_COMMIT) == LocksAtCommit.FREE) {
      explicitLocks.freeAll();
      letGoOfReadRecords(transaction::keepUntilEnd);
    }
  }

  public void unlockAll(Operation operation) throws SQLException {
    explicitLocks.unlockAll(operation);
    letGoOfReadRecords(backend.inTransaction() ? transaction::keepUntilEnd : Grant::release);
  }

  private void letGoOfReadRecords(Consumer<Grant> letGo) {
    currentRecords.unloadAll(letGo);
    tables.all().forEach(table -> table.giveUpRereadLocks(letGo));
  }

  /** Leaves the connection as it was when it was opened, but for what its transaction holds. */
  public void reset(Operation operation) throws SQLException {
    unlockAll(operation);
    handles.closeAll(operation);
    tables.clear();
    lockedSet.clear();
    settings.resetAll();
  }
}
