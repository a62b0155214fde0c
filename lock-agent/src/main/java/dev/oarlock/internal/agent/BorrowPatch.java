package dev.oarlock.internal.agent;

import java.util.Set;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;

/** Calls {@link Hook#borrowing} when a pool is asked for a connection. */
final class BorrowPatch extends Patch {
  static final Set<String> CLASSES =
      Set.of(
          "com/zaxxer/hikari/HikariDataSource",
          "org/apache/commons/dbcp/BasicDataSource",
          "org/apache/commons/dbcp2/BasicDataSource",
          "org/apache/tomcat/dbcp/dbcp2/BasicDataSource",
          "org/apache/tomcat/jdbc/pool/DataSourceProxy",
          "com/mchange/v2/c3p0/impl/AbstractPoolBackedDataSource");

  BorrowPatch() {
    super("getConnection", "()Ljava/sql/Connection;");
  }

  @Override
  MethodVisitor change(MethodVisitor code) {
    return new MethodVisitor(api, code) {
      @Override
      public void visitCode() {
        super.visitCode();
        code.visitVarInsn(Opcodes.ALOAD, 0);
        code.visitMethodInsn(
            Opcodes.INVOKESTATIC, HOOK, "borrowing", "(Ljava/lang/Object;)V", false);
      }
    };
  }
}
