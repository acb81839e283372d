// The grammar of BUGS and JAGS, in the manner of grammar/rules.h. The end of a line is mere space.
#pragma once

#include "grammar/rules.h"

namespace reckon::bugs::rules {

using namespace tao::pegtl;
using syntax::Tag;
using syntax::rules::Nested;
using syntax::rules::Record;
using syntax::rules::Symbol;

// clang-format off

struct Gap : star<sor<space, utf8::one<0xA0>, seq<one<'#'>, star<not_one<'\n'>>>,
                      seq<string<'/', '*'>, until<string<'*', '/'>>>>> {};

struct WordCharacter : sor<alnum, one<'.', '_'>> {};
struct Word : seq<alpha, star<WordCharacter>> {};
template <char... letters>
struct Key : seq<string<letters...>, not_at<WordCharacter>> {};
struct DataWord : Key<'d', 'a', 't', 'a'> {};
struct For : Key<'f', 'o', 'r'> {};
struct In : Key<'i', 'n'> { static constexpr auto expected = "'in' and a range, as in 'for (i in 1:N)'"; };
struct ModelWord : Key<'m', 'o', 'd', 'e', 'l'> {};
struct Var : Key<'v', 'a', 'r'> {};
struct Name : Record<Tag::name, Word> { static constexpr auto expected = "a name"; };

struct OpenRound : one<'('> { static constexpr auto expected = "'('"; };
struct CloseRound : one<')'> { static constexpr auto expected = "',' or ')'"; };
struct CloseGroup : one<')'> { static constexpr auto expected = "')'"; };
struct CloseSquare : one<']'> { static constexpr auto expected = "',' or ']'"; };
struct CloseBrace : one<'}'> { static constexpr auto expected = "a relation or '}'"; };
struct Comma : one<','> { static constexpr auto expected = "','"; };

template <char opener, typename Contents, typename Closer>
struct Bracketed : seq<one<opener>, Gap, Contents, Gap, must<Closer>> {
  static constexpr char opens = opener;
};

struct Expression;
struct Signed;

struct Optional : sor<Expression, Record<Tag::everything, success>> {};
struct Brackets : Record<Tag::brackets, Bracketed<'[', seq<Optional, star<Gap, one<','>, Gap, Optional>>, CloseSquare>> {};
struct Node : Record<Tag::postfixed, Name, opt<Gap, Brackets>> { static constexpr auto expected = "a name"; };
struct Arguments : Bracketed<'(', opt<Expression, star<Gap, one<','>, Gap, must<Expression>>>, CloseRound> {};
struct Call : Record<Tag::call, at<Word, Gap, one<'('>>, Name, Gap, Arguments> {};
struct Group : Record<Tag::group, Bracketed<'(', must<Expression>, CloseGroup>> {};
struct Primary : sor<syntax::rules::Number, Call, Node, Group> {};

template <typename Operand, typename Operator>
struct Chain : Record<Tag::chain, Operand, star<Gap, Symbol<Operator>, Gap, must<Operand>>> {
  static constexpr auto expected = "an expression";
};
struct Power : Record<Tag::chain, Primary, opt<Gap, Symbol<sor<one<'^'>, two<'*'>>>, Gap, Nested<must<Signed>>>> {};
struct Signed : sor<Record<Tag::prefixed, Symbol<one<'-', '+'>>, Gap, Nested<must<Signed>>>, Power> {
  static constexpr auto expected = "an expression";
};
struct Special : Chain<Signed, seq<one<'%'>, opt<one<'*', '/'>>, one<'%'>>> {};
struct Product : Chain<Special, one<'*', '/'>> {};
struct Sum : Chain<Product, one<'+', '-'>> {};
struct Comparison : Chain<Sum, sor<seq<one<'<', '>', '=', '!'>, one<'='>>, seq<one<'<'>, not_at<one<'-'>>>, one<'>'>>> {};
struct Negation : sor<Record<Tag::prefixed, Symbol<one<'!'>>, Gap, Nested<must<Negation>>>, Comparison> {
  static constexpr auto expected = "an expression";
};
struct Conjunction : Chain<Negation, two<'&'>> {};
struct Disjunction : Chain<Conjunction, two<'|'>> {};
struct Expression : Record<Tag::range, Disjunction, opt<Gap, one<':'>, Gap, must<Disjunction>>> {
  static constexpr auto expected = "an expression";
};

struct Statement;
struct Separators : seq<Gap, star<one<';'>, Gap>> {};
struct Block : seq<one<'{'>, Nested<Separators, star<Statement, Separators>>, must<CloseBrace>> {
  static constexpr auto expected = "'{'";
};
struct Loop : Record<Tag::loop, For, Gap, must<OpenRound>, Gap, must<Name>, Gap, must<In>, Gap, must<Expression>, Gap,
                     must<CloseGroup>, Gap, must<Block>> {};

// R2WinBUGS writes %_% before it.
struct Limits : Record<Tag::domain, opt<string<'%', '_', '%'>, Gap>, at<one<'T', 'I', 'C'>, Gap, one<'('>>, Name, Gap,
                       Bracketed<'(', seq<Optional, Gap, must<Comma>, Gap, Optional>, CloseGroup>> {};
struct Distribution : sor<Call, Name> { static constexpr auto expected = "a distribution, such as dnorm(0, 1)"; };
struct Definition : sor<seq<Symbol<one<'~'>>, Gap, must<Distribution>, star<Gap, Limits>>,
                        seq<Symbol<sor<string<'<', '-'>, one<'='>>>, Gap, must<Expression>>> {
  static constexpr auto expected = "'<-' or '~'";
};
struct Relation : Record<Tag::let, sor<Call, Node>, Gap, must<Definition>> {};
struct Statement : sor<Loop, Relation> {};

struct Declarations : Record<Tag::names, Var, Gap, must<Node>, star<Gap, one<','>, Gap, must<Node>>> {};
struct DataBlock : Record<Tag::data, DataWord, Gap, must<Block>> {};
struct Title : seq<Gap, opt<Word>, Separators> {};
struct Model : Record<Tag::param, Symbol<ModelWord>, Title, must<Block>> {
  static constexpr auto expected = "'model {'";
};
struct End : eof { static constexpr auto expected = "the end of the file (data and starts go in files of their own)"; };
struct Program : seq<opt<utf8::bom>, Gap, opt<Declarations>, Separators, opt<DataBlock>, Separators, must<Model>,
                     Separators, must<End>> {};

// Stan has a data block too, which begins with a type, such as `int N`, `int<lower=0> N` or `array[N] real y`.
struct StanDeclaration : sor<two<'/'>, seq<Word, Gap, opt<one<'['>, until<one<']'>>, Gap>, sor<alpha, seq<one<'<'>, Gap, alpha>>>> {};
struct Opening : seq<opt<utf8::bom>, Gap, sor<seq<ModelWord, Gap, sor<one<'{', ';'>, alpha>>, seq<Var, Gap, alpha>,
                                              seq<DataWord, Gap, one<'{'>, Gap, not_at<StanDeclaration>>>> {};

// clang-format on

}  // namespace reckon::bugs::rules
