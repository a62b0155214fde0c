package dev.oarlock.internal.connect;

import java.sql.SQLException;
import java.sql.Wrapper;
import java.util.Properties;

/** A connection that Oarlock has wrapped, as {@code unwrap} finds it under a pool's handle. */
public interface Wrapped extends Wrapper {
  /** Has it go on as if these had been among its connection properties. */
  void configure(Properties settings) throws SQLException;

  /** Notes that whoever borrows it will call {@link #returned}. */
  void watched();

  /** Leaves nothing of Oarlock's for the next borrower. */
  void returned() throws SQLException;

  /** Has all its statements take the general path. It is for tests. */
  void turnOffFastPath();

  /** Closes the connection itself, which releases its locks. */
  void close() throws SQLException;

  /** Like {@link #returned}, for a place in a pool that expects no exception. */
  default void returnedOrClose() {
    try {
      returned();
    } catch (SQLException broken) {
      try {
        close();
      } catch (SQLException alsoBroken) {
        // Its locks go with its backend.
      }
    }
  }
}
