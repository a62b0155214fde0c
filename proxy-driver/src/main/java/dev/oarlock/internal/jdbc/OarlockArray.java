package dev.oarlock.internal.jdbc;

import java.sql.SQLException;
import org.postgresql.jdbc.PgArray;

/**
 * An array whose result sets lead back to the wrapped connection. Applications cast to its
 * superclass.
 */
public final class OarlockArray extends ForwardingArray {
  private final OarlockConnection owner;
  private final PgArray driver;

  OarlockArray(OarlockConnection owner, PgArray driver) throws SQLException {
    super(owner.delegate());
    this.owner = owner;
    this.driver = driver;
  }

  @Override
  PgArray delegate() {
    return driver;
  }

  @Override
  <V> V adopt(V value) throws SQLException {
    return owner.adopt(value);
  }

  @Override
  public String toString() {
    return driver.toString();
  }
}
