package dev.oarlock;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;

/** The rules that keep the packages apart. */
class ArchitectureTest {
  private static final String LOCK = "dev.oarlock.internal.lock..";
  private static final String SQL = "dev.oarlock.internal.sql..";

  private static final JavaClasses DRIVER =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.oarlock");

  @Test
  void internalPackagesFormNoCycle() {
    slices().matching("dev.oarlock.internal.(*)..").should().beFreeOfCycles().check(DRIVER);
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
  void onlySqlAnalysisUsesJSqlParser() {
    noClasses()
        .that()
        .resideOutsideOfPackage(SQL)
        .should()
        .dependOnClassesThat()
        .resideInAPackage("net.sf.jsqlparser..")
        .check(DRIVER);
  }

  @Test
  void whatIsNotInternalIsDirectlyInTheApiPackage() {
    classes().should().resideInAnyPackage("dev.oarlock", "dev.oarlock.internal..").check(DRIVER);
  }
}
