package dev.oarlock.internal.service;

import dev.oarlock.FileHandle;
import dev.oarlock.HeldLock;
import dev.oarlock.Locks;
import dev.oarlock.internal.applock.Handles;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.sql.shape.Name;
import java.sql.SQLException;

/** A handle of the typed API. Its name is never used again, so it cannot outlive its closing. */
final class TypedHandle implements FileHandle {
  private final LockCalls calls;
  private final OpenTables tables;
  private final Handles handles;
  private final Locks locks;
  private final Name name;

  TypedHandle(LockCalls calls, OpenTables tables, Handles handles, Locks locks, String name) {
    this.calls = calls;
    this.tables = tables;
    this.handles = handles;
    this.locks = locks;
    this.name = new Name(null, name);
  }

  @Override
  public String name() {
    return name.name();
  }

  @Override
  public void setMode(Mode mode) throws SQLException {
    calls.run("ALTER FILE " + name(), operation -> handles.changeMode(name, mode.name()));
  }

  @Override
  public HeldLock lockRecord(Object... key) throws SQLException {
    return locks.lockRecord(name(), key);
  }

  @Override
  public void unlockRecord(Object... key) throws SQLException {
    locks.unlockRecord(name(), key);
  }

  @Override
  public HeldLock lockFile() throws SQLException {
    return locks.lockFile(name());
  }

  @Override
  public void unlockFile() throws SQLException {
    locks.unlockFile(name());
  }

  @Override
  public void close() throws SQLException {
    calls.runUnlessClosed(
        "CLOSE FILE " + name(),
        operation -> {
          if (tables.handleNamed(name) != null) {
            handles.close(name, operation);
          }
        });
  }
}
