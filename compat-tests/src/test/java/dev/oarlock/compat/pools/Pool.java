package dev.oarlock.compat.pools;

import com.alibaba.druid.pool.DruidDataSource;
import com.mchange.v2.c3p0.ComboPooledDataSource;
import com.zaxxer.hikari.HikariDataSource;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.configuration.supplier.AgroalPropertiesReader;
import java.sql.SQLException;
import java.util.Map;
import javax.sql.DataSource;
import org.apache.commons.dbcp2.BasicDataSource;
import org.apache.commons.dbcp2.cpdsadapter.DriverAdapterCPDS;
import org.apache.commons.dbcp2.datasources.InstanceKeyDataSource;
import org.apache.commons.dbcp2.datasources.PerUserPoolDataSource;
import org.apache.commons.dbcp2.datasources.SharedPoolDataSource;
import org.apache.ibatis.datasource.pooled.PooledDataSource;
import org.vibur.dbcp.ViburDBCPDataSource;

/** The pools, at their defaults. */
enum Pool {
  HIKARI,
  DBCP2,
  TOMCAT,
  C3P0,
  AGROAL,
  DBCP2_SHARED,
  DBCP2_PER_USER,
  TOMCAT_DBCP,
  TOMCAT_DBCP_SHARED,
  MYBATIS,
  DRUID,
  VIBUR;

  /** Whether only the agent or {@code OarlockDataSource} can see a return. */
  boolean givesNoSign() {
    return this == AGROAL || this == VIBUR;
  }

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
      case DBCP2_SHARED -> overAdapter(new SharedPoolDataSource(), url, user, password);
      case DBCP2_PER_USER -> overAdapter(new PerUserPoolDataSource(), url, user, password);
      case TOMCAT_DBCP -> {
        var pool = new org.apache.tomcat.dbcp.dbcp2.BasicDataSource();
        pool.setUrl(url);
        pool.setUsername(user);
        pool.setPassword(password);
        yield new Open(pool, pool);
      }
      case TOMCAT_DBCP_SHARED -> {
        var adapter = new org.apache.tomcat.dbcp.dbcp2.cpdsadapter.DriverAdapterCPDS();
        adapter.setUrl(url);
        adapter.setUser(user);
        adapter.setPassword(password);
        var pool = new org.apache.tomcat.dbcp.dbcp2.datasources.SharedPoolDataSource();
        pool.setConnectionPoolDataSource(adapter);
        yield new Open(pool, pool);
      }
      case MYBATIS -> {
        PooledDataSource pool = new PooledDataSource(driverFor(url), url, user, password);
        yield new Open(pool, pool::forceCloseAll);
      }
      case DRUID -> {
        DruidDataSource pool = new DruidDataSource();
        pool.setDriverClassName(driverFor(url));
        pool.setUrl(url);
        pool.setUsername(user);
        pool.setPassword(password);
        yield new Open(pool, pool);
      }
      case VIBUR -> {
        ViburDBCPDataSource pool = new ViburDBCPDataSource();
        pool.setJdbcUrl(url);
        pool.setUsername(user);
        pool.setPassword(password);
        // The default is ten, which take long to open.
        pool.setPoolInitialSize(1);
        pool.start();
        yield new Open(pool, pool);
      }
    };
  }

  private static Open overAdapter(
      InstanceKeyDataSource pool, String url, String user, String password) {
    DriverAdapterCPDS adapter = new DriverAdapterCPDS();
    adapter.setUrl(url);
    adapter.setUser(user);
    adapter.setPassword(password);
    pool.setConnectionPoolDataSource(adapter);
    return new Open(pool, pool);
  }

  private static String driverFor(String url) {
    return url.startsWith("jdbc:oarlock:") ? "dev.oarlock.OarlockDriver" : "org.postgresql.Driver";
  }
}
