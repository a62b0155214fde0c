package dev.oarlock.internal.session;

import dev.oarlock.FileHandle;
import dev.oarlock.HeldLock;
import dev.oarlock.internal.sql.Name;
import java.sql.SQLException;

/** A handle of the typed API. Its name is never used again, so it cannot outlive its closing. */
final class TypedHandle implements FileHandle {
  private final Workings session;
  private final TypedLocks locks;
  private final Name name;

  TypedHandle(Workings session, TypedLocks locks, String name) {
    this.session = session;
    this.locks = locks;
    this.name = new Name(null, name);
  }

  @Override
  public String name() {
    return name.name();
  }

  @Override
  public void setMode(Mode mode) throws SQLException {
    locks.run("ALTER FILE " + name(), operation -> session.handles.changeMode(name, mode.name()));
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
    locks.runUnlessClosed(
        "CLOSE FILE " + name(),
        operation -> {
          if (session.tables.handleNamed(name) != null) {
            session.handles.close(name, operation);
          }
        });
  }
}
