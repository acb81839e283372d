#include "grammar/parse.h"

#include <gmock/gmock.h>

#include <tao/pegtl/contrib/analyze.hpp>

#include "grammar/print.h"
#include "grammar/rules.h"

namespace reckon::syntax {
namespace {

using testing::HasSubstr;

std::shared_ptr<const Source> source_of(std::string text) {
  return std::make_shared<const Source>(Source{"m", std::move(text)});
}

std::string tree(const std::string& text) {
  return print(parse_expression(source_of(text)));
}

std::string program(const std::string& text) {
  try {
    return print(parse(source_of(text)));
  } catch (const Error& error) {
    return error.what();
  }
}

TEST(Grammar, HasNoCycleWithoutProgress) {
  EXPECT_EQ(tao::pegtl::analyze<rules::Program>(), 0);
}

TEST(Grammar, OperatorsBindInTheStatedOrder) {
  EXPECT_EQ(tree("-x^2"), "(- (^ x 2))");
  EXPECT_EQ(tree("a^b^-c"), "(^ a (^ b (- c)))");
  EXPECT_EQ(tree("a - b - c * d @ e"), "(- (- a b) (@ (* c d) e))");
  EXPECT_EQ(tree("not a < b and c or d"), "(or (and (not (< a b)) c) d)");
  EXPECT_EQ(tree("K + 1:T"), "(: (+ K 1) T)");
  EXPECT_EQ(tree("if a then b else c + 1:T"), "(: (if a b (+ c 1)) T)");
  EXPECT_EQ(tree("f(x)[1][:, j]^2"), "(^ (index (index (f x) 1) : j) 2)");
  EXPECT_EQ(tree("a + b mod 2"), "(+ a (mod b 2))");
}

TEST(Grammar, ArraysGeneratorsAndNamedArguments) {
  EXPECT_EQ(tree("[[1, 2.5e-3], [],]"), "(array (array 1 2.5e-3) (array))");
  EXPECT_EQ(tree("[i * j for i in 1:N, j in 1:M]"), "(for (* i j) (in i (: 1 N)) (in j (: 1 M)))");
  EXPECT_EQ(tree("f(x[i] for i in 1:N, b = c == d)"), "(f (for (index x i) (in i (: 1 N))) (= b (== c d)))");
}

TEST(Grammar, Statements) {
  EXPECT_EQ(program("data g: label[N] of J from \"A b\"; data σ²: real = 1\n"
                    "param x[k in 1:K, K] ~ d()\n"
                    "for t in 1:T { let m[t] = 1; y[t] ~ d(m) }\n"
                    "output z ~ d(); output format = 2; factor -z; import \"a.model\""),
            "data g: label[N] of J from \"A b\"\ndata σ²: real 1\n"
            "param x[(in k (: 1 K)) K] (d)\n"
            "for t (: 1 T)\n  let m[t] 1\n  observe y[t] (d m)\n"
            "draw z (d)\noutput format 2\nfactor (- z)\nimport \"a.model\"\n");
}

TEST(Grammar, Definitions) {
  EXPECT_EQ(program("function f(a, b) = {\n let c = a\n c + b\n}"), "function f a b\n  let c a\n  (+ c b)\n");
  EXPECT_EQ(program("improper distribution d(int n >= 0 = 1, p[K]: simplex | l[K]: f(l)): int in (0, n] {\n"
                    "  let q = p; log_density(x) = q\n}"),
            "improper distribution d: int > 0 <= n\n"
            "  argument n: int >= 0, by default 1\n"
            "  argument p: simplex[K]\n"
            "        or l: real[K], giving (f l)\n"
            "  let q p\n"
            "  function log_density x\n    q\n");
}

TEST(Grammar, AStatementGoesOnOnlyWhereItMust) {
  EXPECT_EQ(program("let a =\n 1 + # why\n f(2\n - 3)"), "let a (+ 1 (f (- 2 3)))\n");
  EXPECT_EQ(program("let a = if b then\n 1\n else\n 2"), "let a (if b 1 2)\n");
  EXPECT_EQ(program("\uFEFFlet a = b\r\nlet c = d\r\n"), "let a b\nlet c d\n");
  EXPECT_THAT(program("let a = b\n + c"), HasSubstr("put the operator at the end of the line before"));
}

TEST(Grammar, KnowsAnIncompleteEntry) {
  for (const char* entry : {"let a =", "f(1,", "1 +", "for t in 1:3 {\n let a = 1", "if a then b", "y ~"}) {
    EXPECT_TRUE(is_incomplete(entry)) << entry;
  }
  for (const char* entry : {"", "# note", "let a = 1", "a", "param x", "f(1))", "beta > 0"}) {
    EXPECT_FALSE(is_incomplete(entry)) << entry;
  }
}

TEST(Grammar, AnEntryIsStatementsOrAnExpression) {
  EXPECT_TRUE(std::holds_alternative<Expression>(parse_entry(source_of("y[1] > 0"))));
  EXPECT_TRUE(std::holds_alternative<Program>(parse_entry(source_of("y[1] ~ d()"))));
}

TEST(Grammar, RefusesWhatWouldOverflowTheStack) {
  const auto repeated = [](const std::string& piece, std::size_t count) {
    std::string text = "let a = ";
    while (count-- > 0) {
      text += piece;
    }
    return text + "1";
  };
  for (const char* piece : {"(", "[", "-", "not ", "2^", "f(", "if a then b else "}) {
    EXPECT_THAT(program(repeated(piece, 100000)), HasSubstr("nested more than")) << piece;
  }
  EXPECT_THAT(program(repeated("1 + ", 100000)), HasSubstr("operators in a row"));
  EXPECT_THAT(program(repeated("1 + ", 900)), testing::StartsWith("let a"));
}

}  // namespace
}  // namespace reckon::syntax
