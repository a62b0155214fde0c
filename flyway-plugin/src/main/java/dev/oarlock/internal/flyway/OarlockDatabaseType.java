package dev.oarlock.internal.flyway;

import java.sql.Connection;
import org.flywaydb.database.postgresql.PostgreSQLDatabaseType;

/** Lets Flyway connect to a {@code jdbc:oarlock:} URL. It refuses any URL that it does not know. */
public final class OarlockDatabaseType extends PostgreSQLDatabaseType {
  @Override
  public boolean handlesJDBCUrl(String url) {
    return url.startsWith("jdbc:oarlock:postgresql:");
  }

  @Override
  public String getDriverClass(String url, ClassLoader classLoader) {
    return "dev.oarlock.OarlockDriver";
  }

  /** Once connected, Flyway's own type for the server takes over. */
  @Override
  public boolean handlesDatabaseProductNameAndVersion(
      String name, String version, Connection connection) {
    return false;
  }
}
