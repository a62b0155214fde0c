package dev.oarlock.compat.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Database;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;

/** The jar as users get it, in a class loader with nothing else of the build's. */
class ShadedJarTest {
  private static final URL OARLOCK = jarOf(Locks.class);
  private static final URL PGJDBC = jarOf(PGConnection.class);

  @Test
  void needsOnlyPgjdbcBesideIt() throws Exception {
    try (Database database = new Database();
        URLClassLoader loader = loaderOf(OARLOCK, PGJDBC);
        Connection holder = connect(loader, database);
        Connection writer = connect(loader, database);
        Statement holding = holder.createStatement();
        Statement writing = writer.createStatement()) {
      holding.execute("CREATE TABLE stock (id int PRIMARY KEY); INSERT INTO stock VALUES (1), (2)");
      holding.execute("LOCK RECORD stock (1)");
      writing.execute("SET oarlock.on_conflict = fail");

      assertThat(writing.executeUpdate("DELETE FROM stock WHERE id = 2")).isOne();
      assertThatThrownBy(() -> writing.execute("DELETE FROM stock WHERE id = 1"))
          .hasFieldOrPropertyWithValue("SQLState", "55P03");
    }
  }

  @Test
  void saysSoIfPgjdbcIsMissing() throws Exception {
    try (Database database = new Database();
        URLClassLoader loader = loaderOf(OARLOCK)) {
      assertThatThrownBy(() -> connect(loader, database))
          .isInstanceOf(SQLException.class)
          .hasMessageContaining("org.postgresql");
    }
  }

  @Test
  void bringsNoClassThatCouldClashWithTheApplications() throws Exception {
    try (JarFile jar = new JarFile(Path.of(OARLOCK.toURI()).toFile())) {
      assertThat(jar.stream().map(JarEntry::getName).filter(name -> name.endsWith(".class")))
          .isNotEmpty()
          .allMatch(name -> name.startsWith("dev/oarlock/"));
    }
  }

  private static Connection connect(ClassLoader loader, Database database) throws Exception {
    Driver driver =
        loader
            .loadClass("dev.oarlock.OarlockDriver")
            .asSubclass(Driver.class)
            .getConstructor()
            .newInstance();
    return driver.connect(database.url(Database.OARLOCK), database.login());
  }

  private static URLClassLoader loaderOf(URL... jars) {
    return new URLClassLoader(jars, ClassLoader.getPlatformClassLoader());
  }

  private static URL jarOf(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation();
  }
}
