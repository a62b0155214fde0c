package dev.oarlock;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The rules that keep the packages apart. */
class ArchitectureTest {
  private static final String LOCK = "dev.oarlock.internal.lock..";
  private static final String SQL = "dev.oarlock.internal.sql..";

  private static final String INTERNAL = "dev.oarlock.internal.";

  /** Each may use only those before it. */
  private static final List<String> ORDER =
      List.of(
          "text",
          "threads",
          "sql.text",
          "sql.shape",
          "sql.syntax",
          "sql.outline",
          "sql.query",
          "sql.statement",
          "sql",
          "sql.routine",
          "lock",
          "config",
          "error",
          "site",
          "cofile",
          "key",
          "postgres",
          "updatelock",
          "catalog",
          "plan",
          "command",
          "database",
          "monitor",
          "call",
          "context",
          "store",
          "store.jvm",
          "store.advisory.format",
          "store.advisory.server",
          "store.advisory.conflict",
          "store.advisory",
          "transaction",
          "applock",
          "exec",
          "exec.rule",
          "lostupdate.statement",
          "lostupdate",
          "cursor",
          "service",
          "session",
          "connect",
          "jdbc",
          "spring");

  private static final JavaClasses DRIVER =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.oarlock");

  @Test
  void internalPackagesFormNoCycle() {
    slices().matching("dev.oarlock.internal.(**)").should().beFreeOfCycles().check(DRIVER);
  }

  @Test
  void everyPackageHasAPlaceInTheOrder() {
    classes()
        .that()
        .resideInAPackage(INTERNAL + ".")
        .should()
        .resideInAnyPackage(qualified(ORDER))
        .check(DRIVER);
  }

  @Test
  void aPackageUsesOnlyThoseBeforeIt() {
    for (int i = 0; i < ORDER.size() - 1; i++) {
      noClasses()
          .that()
          .resideInAPackage(INTERNAL + ORDER.get(i))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(qualified(ORDER.subList(i + 1, ORDER.size())))
          .check(DRIVER);
    }
  }

  @Test
  void onlyTheSessionNamesAStore() {
    for (String store : List.of("store.jvm..", "store.advisory..")) {
      noClasses()
          .that()
          .resideOutsideOfPackages(INTERNAL + store, INTERNAL + "session")
          .should()
          .dependOnClassesThat()
          .resideInAPackage(INTERNAL + store)
          .check(DRIVER);
    }
  }

  @Test
  void theWrappersAndTheMonitorKnowNoStore() {
    noClasses()
        .that()
        .resideInAnyPackage(INTERNAL + "jdbc", INTERNAL + "monitor")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(INTERNAL + "store..")
        .check(DRIVER);
  }

  @Test
  void theLockManagerKnowsOnlyTheJdk() {
    classes()
        .that()
        .resideInAPackage(LOCK)
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(LOCK, "java..", "org.jspecify..")
        .check(DRIVER);
  }

  @Test
  void sqlAnalysisKnowsNoJdbcAndNoLocks() {
    noClasses()
        .that()
        .resideInAPackage(SQL)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("java.sql..", "javax.sql..", "org.postgresql..", LOCK)
        .check(DRIVER);
  }

  /** The agent loads the wrappers once for each pgjdbc, and all the rest once for the JVM. */
  @Test
  void onlyTheWrappersLinkAgainstPgjdbc() {
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.oarlock.internal.jdbc..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.postgresql..")
        .check(DRIVER);
  }

  @Test
  void onlyTheOutlinerUsesJSqlParser() {
    noClasses()
        .that()
        .resideOutsideOfPackage(INTERNAL + "sql.outline")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("net.sf.jsqlparser..")
        .check(DRIVER);
  }

  @Test
  void whatIsNotInternalIsDirectlyInTheApiPackage() {
    classes().should().resideInAnyPackage("dev.oarlock", "dev.oarlock.internal..").check(DRIVER);
  }

  private static String[] qualified(List<String> packages) {
    return packages.stream().map(name -> INTERNAL + name).toArray(String[]::new);
  }
}
