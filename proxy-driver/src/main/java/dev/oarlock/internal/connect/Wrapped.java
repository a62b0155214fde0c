package dev.oarlock.internal.connect;

import java.sql.SQLException;
import java.util.Properties;

/** A connection that Oarlock has wrapped, as {@code unwrap} finds it under a pool's handle. */
public interface Wrapped {
  /** Has it go on as if these had been among its connection properties. */
  void configure(Properties settings) throws SQLException;

  /** Leaves nothing of Oarlock's for the next borrower. */
  void returned() throws SQLException;
}
