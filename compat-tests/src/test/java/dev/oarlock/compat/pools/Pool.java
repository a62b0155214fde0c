package dev.oarlock.compat.pools;

import com.mchange.v2.c3p0.ComboPooledDataSource;
import com.zaxxer.hikari.HikariDataSource;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.configuration.supplier.AgroalPropertiesReader;
import java.sql.SQLException;
import java.util.Map;
import javax.sql.DataSource;
import org.apache.commons.dbcp2.BasicDataSource;

/** The pools, at their defaults. */
enum Pool {
  HIKARI,
  DBCP2,
  TOMCAT,
  C3P0,
  AGROAL;

  /** A pool, and how to close it. */
  record Open(DataSource source, AutoCloseable closer) implements AutoCloseable {
    @Override
    public void close() throws Exception {
      closer.close();
    }
  }

  Open open(String url, String user, String password) throws SQLException {
    return switch (this) {
      case HIKARI -> {
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(url);
        pool.setUsername(user);
        pool.setPassword(password);
        yield new Open(pool, pool);
      }
      case DBCP2 -> {
        BasicDataSource pool = new BasicDataSource();
        pool.setUrl(url);
        pool.setUsername(user);
        pool.setPassword(password);
        yield new Open(pool, pool);
      }
      case TOMCAT -> {
        var pool = new org.apache.tomcat.jdbc.pool.DataSource();
        pool.setUrl(url);
        pool.setUsername(user);
        pool.setPassword(password);
        yield new Open(pool, () -> pool.close(true));
      }
      case AGROAL -> {
        // The size has no default.
        AgroalDataSource pool =
            AgroalDataSource.from(
                new AgroalPropertiesReader()
                    .readProperties(
                        Map.of(
                            "jdbcUrl",
                            url,
                            "principal",
                            user,
                            "credential",
                            password,
                            "maxSize",
                            "8")));
        yield new Open(pool, pool);
      }
      case C3P0 -> {
        ComboPooledDataSource pool = new ComboPooledDataSource();
        pool.setJdbcUrl(url);
        pool.setUser(user);
        pool.setPassword(password);
        yield new Open(pool, pool);
      }
    };
  }
}
