package dev.oarlock.internal.session;

import dev.oarlock.HeldLock;
import dev.oarlock.LockHolder;
import dev.oarlock.LockInfo;
import dev.oarlock.Locks;
import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.session.OpenTables.Reference;
import dev.oarlock.internal.sql.Name;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The typed API, on top of what the statements use. Immutable. */
final class TypedLocks implements Locks {
  private final Workings session;
  private final RecordMode mode;

  /** Null to wait as the connection's settings say. */
  private final @Nullable Duration wait;

  TypedLocks(Workings session, RecordMode mode, @Nullable Duration wait) {
    this.session = session;
    this.mode = mode;
    this.wait = wait;
  }

  @Override
  public Locks forRead() {
    return new TypedLocks(session, RecordMode.READ, wait);
  }

  @Override
  public Locks noWait() {
    return waitAtMost(Duration.ZERO);
  }

  @Override
  public Locks waitAtMost(Duration timeout) {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException("The timeout is negative: " + timeout);
    }
    return new TypedLocks(session, mode, timeout);
  }

  @Override
  public HeldLock lockRecord(String table, Object... key) throws SQLException {
    Operation operation = new Operation("LOCK RECORD " + table, 0);
    return session.gate.pass(
        operation,
        () -> {
          Reference through = session.tables.resolve(nameOf(table));
          RecordKey record = keyOf(through, key);
          Supplier<@Nullable Object> lock =
              () -> through.table().coFiles.lockOf(through.handle(), record);
          Object before = lock.get();
          session.explicitLocks.lockRecord(through, record, mode, false, waitNanos(), operation);
          return handle(
              before,
              lock,
              closing -> session.explicitLocks.unlockRecord(through, record, closing));
        });
  }

  @Override
  public HeldLock lockFile(String table) throws SQLException {
    Operation operation = new Operation("LOCK FILE " + table, 0);
    return session.gate.pass(
        operation,
        () -> {
          Reference through = session.tables.resolve(nameOf(table));
          OpenTable open = through.table();
          Supplier<@Nullable Object> lock =
              () -> open.fileLock == null ? null : open.fileLockIdentity;
          Object before = lock.get();
          session.explicitLocks.lockFile(through, mode, waitNanos(), operation);
          return handle(before, lock, closing -> session.explicitLocks.unlockFile(open, closing));
        });
  }

  @FunctionalInterface
  private interface Unlock {
    void run(Operation operation) throws SQLException;
  }

  /** A handle that unlocks only the very lock that its call brought into being. */
  private HeldLock handle(@Nullable Object before, Supplier<@Nullable Object> lock, Unlock unlock)
      throws SQLException {
    session.gate.requireAlive();
    Object taken = before == null ? lock.get() : null;
    return () -> {
      Operation operation = new Operation("UNLOCK", 0);
      session.gate.passUnlessClosed(
          operation,
          () -> {
            if (taken != null && taken == lock.get()) {
              unlock.run(operation);
            }
          });
      session.warn(operation);
    };
  }

  @Override
  public void unlockRecord(String table, Object... key) throws SQLException {
    release(
        operation -> {
          Reference through = session.tables.resolveToRelease(nameOf(table));
          if (through != null) {
            session.explicitLocks.unlockRecord(through, keyOf(through, key), operation);
          }
        });
  }

  @Override
  public void unlockFile(String table) throws SQLException {
    release(
        operation -> {
          Reference through = session.tables.resolveToRelease(nameOf(table));
          if (through != null) {
            session.explicitLocks.unlockFile(through.table(), operation);
          }
        });
  }

  @Override
  public void unlockAll() throws SQLException {
    release(session::unlockAll);
  }

  private void release(Unlock unlock) throws SQLException {
    Operation operation = new Operation("UNLOCK", 0);
    session.gate.pass(operation, () -> unlock.run(operation));
    session.warn(operation);
  }

  @Override
  public List<LockInfo> list() throws SQLException {
    return session.gate.pass(
        new Operation("SHOW LOCKS", 0), () -> List.copyOf(new Reports(session).locks()));
  }

  @Override
  public List<LockHolder> lockedBy(String table, Object... key) throws SQLException {
    return session.gate.pass(
        new Operation("SHOW LOCKED BY", 0),
        () -> {
          Reference through = session.tables.resolve(nameOf(table));
          return new Reports(session).holders(through.relation(), keyOf(through, key));
        });
  }

  private long waitNanos() {
    return wait == null ? session.link.defaultWaitNanos() : TimeUnit.NANOSECONDS.convert(wait);
  }

  private RecordKey keyOf(Reference through, Object[] key) throws SQLException {
    return session.keys.of(through.relation(), Arguments.of(Arrays.asList(key)), key.length);
  }

  private static Name nameOf(String table) throws SQLException {
    Name name = QualifiedNames.parse(table);
    if (name == null) {
      throw Fault.SYNTAX.exception("%s is not a table's name as SQL writes it", table);
    }
    return name;
  }
}
