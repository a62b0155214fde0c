package dev.oarlock.internal.agent;

import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;

/** Calls {@link Hook#borrowing} when a pool is asked for a connection. */
final class BorrowPatch extends Patch {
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
