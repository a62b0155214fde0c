package dev.oarlock.compat.pools;

import dev.oarlock.compat.harness.Database;
import org.postgresql.ds.common.BaseDataSource;

/** pgjdbc's own data sources. */
final class Sources {
  private Sources() {}

  static <T extends BaseDataSource> T of(T source, Database database) {
    source.setUrl(database.url(Database.PLAIN));
    source.setUser(database.login().getProperty("user"));
    source.setPassword(database.login().getProperty("password"));
    return source;
  }
}
