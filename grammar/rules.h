// The grammar. A rule with a `tag` records a Match; one with `expected` says what its failure under `must`
// means. Nothing backtracks over a tagged rule that has matched: lookaheads use untagged rules alone.
#pragma once

#include <tao/pegtl.hpp>

#include "grammar/match.h"

namespace reckon::syntax::rules {

using namespace tao::pegtl;

template <Tag tag_value, typename... Rules>
struct Record : seq<Rules...> {
  static constexpr Tag tag = tag_value;
};

template <typename Rule>
struct Symbol : Record<Tag::symbol, Rule> {};

// Counts towards the limit on nesting.
template <typename... Rules>
struct Nested : seq<Rules...> {
  static constexpr bool nests = true;
};

struct InsideBrackets : success {
  template <apply_mode, rewind_mode, template <typename...> class, template <typename...> class,
            typename Input, typename State>
  static bool match(Input& /*input*/, State& state) {
    return !state.open_brackets.empty();
  }
};

// clang-format off

// Space stays within a statement; Gap may cross lines.
struct Comment : seq<one<'#'>, star<not_one<'\n'>>> {};
struct Space : star<sor<one<' ', '\t', '\r'>, Comment, seq<one<'\n'>, InsideBrackets>>> {};
struct Gap : star<sor<one<' ', '\t', '\r', '\n'>, Comment>> {};

// Words. The ranges hold Unicode's letters, and none of its operators, spaces or punctuation.
struct Letter : sor<identifier_first,
                    utf8::ranges<0xB5, 0xB5, 0xC0, 0xD6, 0xD8, 0xF6, 0xF8, 0x1FFF, 0x2071, 0x209C, 0x2100, 0x214F,
                                 0x2C00, 0x2DFF, 0x3040, 0xD7FF, 0x10000, 0x1EFFF, 0x20000, 0x2FFFF>> {};
struct WordCharacter : sor<Letter, digit, utf8::one<0xB2, 0xB3, 0xB9>> {};
struct Word : seq<Letter, star<WordCharacter>> {};
template <char... letters>
struct Key : seq<string<letters...>, not_at<WordCharacter>> {};

struct And : Key<'a', 'n', 'd'> {};
struct DataWord : Key<'d', 'a', 't', 'a'> {};
struct DistributionWord : Key<'d', 'i', 's', 't', 'r', 'i', 'b', 'u', 't', 'i', 'o', 'n'> {};
struct Else : Key<'e', 'l', 's', 'e'> { static constexpr auto expected = "'else' (every 'if' needs one)"; };
struct FactorWord : Key<'f', 'a', 'c', 't', 'o', 'r'> {};
struct For : Key<'f', 'o', 'r'> {};
struct FunctionWord : Key<'f', 'u', 'n', 'c', 't', 'i', 'o', 'n'> {};
struct If : Key<'i', 'f'> {};
struct ImportWord : Key<'i', 'm', 'p', 'o', 'r', 't'> {};
struct In : Key<'i', 'n'> { static constexpr auto expected = "'in' and a range, as in 'i in 1:N'"; };
struct LetWord : Key<'l', 'e', 't'> {};
struct Not : Key<'n', 'o', 't'> {};
struct Or : Key<'o', 'r'> {};
struct OutputWord : Key<'o', 'u', 't', 'p', 'u', 't'> {};
struct ParamWord : Key<'p', 'a', 'r', 'a', 'm'> {};
struct Then : Key<'t', 'h', 'e', 'n'> { static constexpr auto expected = "'then'"; };
struct Reserved : sor<And, DataWord, DistributionWord, Else, FactorWord, For, FunctionWord, If, ImportWord, In,
                      LetWord, Not, Or, OutputWord, ParamWord, Then> {};

// These are ordinary names elsewhere.
struct AtWord : Key<'a', 't'> {};
struct BetweenWord : Key<'b', 'e', 't', 'w', 'e', 'e', 'n'> {};
struct By : Key<'b', 'y'> {};
struct Date : Key<'d', 'a', 't', 'e'> {};
struct Div : Key<'d', 'i', 'v'> {};
struct From : Key<'f', 'r', 'o', 'm'> {};
struct Improper : Key<'i', 'm', 'p', 'r', 'o', 'p', 'e', 'r'> {};
struct Int : Key<'i', 'n', 't'> {};
struct Label : Key<'l', 'a', 'b', 'e', 'l'> {};
struct Mod : Key<'m', 'o', 'd'> {};
struct OdeWord : Key<'o', 'd', 'e'> {};
struct Of : Key<'o', 'f'> {};
struct Real : Key<'r', 'e', 'a', 'l'> {};
struct StateWord : Key<'s', 't', 'a', 't', 'e'> {};
struct To : Key<'t', 'o'> { static constexpr auto expected = "'to' and the end of the range"; };
struct ToleranceWord : Key<'t', 'o', 'l', 'e', 'r', 'a', 'n', 'c', 'e'> {
  static constexpr auto expected = "'tolerance = ...'";
};
struct ConstraintWord : sor<Key<'s', 'i', 'm', 'p', 'l', 'e', 'x'>, Key<'o', 'r', 'd', 'e', 'r', 'e', 'd'>,
                            Key<'c', 'o', 'v', 'a', 'r', 'i', 'a', 'n', 'c', 'e'>,
                            Key<'c', 'o', 'r', 'r', 'e', 'l', 'a', 't', 'i', 'o', 'n'>,
                            Key<'c', 'h', 'o', 'l', 'e', 's', 'k', 'y', '_',
                                'c', 'o', 'r', 'r', 'e', 'l', 'a', 't', 'i', 'o', 'n'>,
                            Key<'s', 'u', 'm', '_', 't', 'o', '_', 'z', 'e', 'r', 'o'>,
                            Key<'t', 'r', 'i', 'a', 'n', 'g', 'u', 'l', 'a', 'r'>> {};

struct Identifier : seq<not_at<Reserved>, Word> {};
struct Name : Record<Tag::name, Identifier> { static constexpr auto expected = "a name"; };

// Punctuation and literals.
struct Equals : seq<one<'='>, not_at<one<'='>>> { static constexpr auto expected = "'='"; };
struct CloseRound : one<')'> { static constexpr auto expected = "',' or ')'"; };
struct CloseGroup : one<')'> { static constexpr auto expected = "')'"; };
struct CloseSquare : one<']'> { static constexpr auto expected = "',' or ']'"; };
struct CloseQuote : one<'"'> { static constexpr auto expected = "a closing '\"'"; };
struct OpenBrace : one<'{'> { static constexpr auto expected = "'{'"; };
struct Comma : one<','> { static constexpr auto expected = "','"; };

struct Exponent : seq<one<'e', 'E'>, opt<one<'+', '-'>>, plus<digit>> {};
struct Number : Record<Tag::number, sor<seq<plus<digit>, opt<one<'.'>, star<digit>>>, seq<one<'.'>, plus<digit>>>,
                       opt<Exponent>> {};
struct Text : Record<Tag::text, one<'"'>, star<sor<seq<one<'\\'>, one<'"', '\\'>>, not_one<'"', '\n'>>>,
                     must<CloseQuote>> { static constexpr auto expected = "a name in double quotes"; };

// While it matches, the end of a line is mere space.
template <char opener, typename Contents, typename Closer>
struct Bracketed : seq<one<opener>, Space, Contents, Space, must<Closer>> {
  static constexpr char opens = opener;
};
template <typename Item>
struct More : seq<star<Space, one<','>, Space, not_at<one<')', ']'>>, must<Item>>, opt<Space, one<','>>> {};
template <typename Item>
struct Items : opt<not_at<one<')', ']'>>, must<Item>, More<Item>> {};

// Expressions, from the tightest binding to the loosest.
struct Expression;
struct Disjunction;
struct Signed;

struct Binder : Record<Tag::binder, Name, Space, must<In>, Gap, must<Expression>> {
  static constexpr auto expected = "an index and its range, as in 'i in 1:N'";
};
struct AtBinder : at<Identifier, Space, In> {};
struct RealBinder : Record<Tag::interval, at<Identifier, Space, From>, Name, Space, From, Space, must<Disjunction>,
                           Space, must<To>, Space, must<Disjunction>> {};
struct Generator : Record<Tag::generator, For, Space,
                          sor<RealBinder, seq<must<Binder>, star<Space, sor<one<','>, For>, Space, AtBinder, Binder>>>> {};
struct NamedArgument : Record<Tag::named, at<Identifier, Space, Equals>, Name, Space, Equals, Space, must<Expression>> {};
struct Item : seq<Expression, opt<Space, Generator>> { static constexpr auto expected = "an expression"; };
struct CallArgument : sor<NamedArgument, Item> { static constexpr auto expected = "an argument"; };
struct Call : Record<Tag::call, at<Identifier, Space, one<'('>>, Name, Space,
                     Bracketed<'(', Items<CallArgument>, CloseRound>> {};
struct Array : Record<Tag::array, Bracketed<'[', Items<Item>, CloseSquare>> {};
struct Group : Record<Tag::group, Bracketed<'(', must<Expression>, CloseGroup>> {};
struct Conditional : Record<Tag::conditional, If, Gap, Nested<must<Disjunction>, Gap, must<Then>, Gap,
                            must<Disjunction>, Gap, must<Else>, Gap, must<Disjunction>>> {};
struct Primary : sor<Number, Call, Name, Group, Array, Conditional, Text> {};

struct Subscript : sor<Record<Tag::everything, one<':'>>, seq<AtBinder, Binder>, Expression> {
  static constexpr auto expected = "an index or a size";
};
struct Brackets : Record<Tag::brackets, Bracketed<'[', seq<must<Subscript>, More<Subscript>>, CloseSquare>> {};
struct Postfixed : Record<Tag::postfixed, Primary, star<Space, Brackets>> {};

template <typename Operand, typename Operator>
struct Chain : Record<Tag::chain, Operand, star<Space, Symbol<Operator>, Gap, must<Operand>>> {
  static constexpr auto expected = "an expression";
};
struct Power : Record<Tag::chain, Postfixed, opt<Space, Symbol<one<'^'>>, Gap, Nested<must<Signed>>>> {};
struct Signed : sor<Record<Tag::prefixed, Symbol<one<'-', '+'>>, Gap, Nested<must<Signed>>>, Power> {
  static constexpr auto expected = "an expression";
};
struct Product : Chain<Signed, sor<one<'*', '/', '@'>, Div, Mod>> {};
struct Sum : Chain<Product, one<'+', '-'>> {};
struct Comparison : Chain<Sum, sor<seq<one<'<', '>', '=', '!'>, one<'='>>, one<'<', '>'>>> {};
struct Negation : sor<Record<Tag::prefixed, Symbol<Not>, Gap, Nested<must<Negation>>>, Comparison> {
  static constexpr auto expected = "an expression";
};
struct Conjunction : Chain<Negation, And> {};
struct Disjunction : Chain<Conjunction, Or> {};
struct RangeEnd : seq<Disjunction> { static constexpr auto expected = "the end of the range"; };
struct Expression : Record<Tag::range, Disjunction, opt<Space, one<':'>, Gap, must<RangeEnd>>> {
  static constexpr auto expected = "an expression";
};

// Statements.
struct Statement;

struct StatementEnd : sor<one<'\n', ';'>, eof, at<one<'}'>>> {
  static constexpr auto expected = "the end of the statement";
};
struct Separators : seq<Gap, star<one<';'>, Gap>> {};
template <typename Rule>
struct Statements : seq<Separators, star<Rule, Space, must<StatementEnd>, Separators>> {};

struct Target : seq<Name, opt<Space, Brackets>, Space> { static constexpr auto expected = "a name"; };
struct Value : seq<Gap, must<Expression>> {};
struct Prior : one<'~'> { static constexpr auto expected = "'~' and a prior, as in 'param x ~ normal(0, 1)'"; };
struct Likelihood : one<'~'> { static constexpr auto expected = "'~' and a distribution"; };
struct OutputSign : Symbol<sor<Equals, one<'~'>>> { static constexpr auto expected = "'=' or '~'"; };

struct TypeColon : one<':'> { static constexpr auto expected = "':' and a type, as in 'data y: real[N]'"; };
struct DataType : Symbol<sor<Real, Int, Label, Date>> {
  static constexpr auto expected = "'real', 'int', 'label' or 'date'";
};
struct Count : Record<Tag::count, Of, Space, must<Name>> {};
struct Columns : Record<Tag::columns, Bracketed<'[', seq<must<Text>, More<Text>>, CloseSquare>> {};
struct ColumnNames : sor<Text, Columns> { static constexpr auto expected = "a name in double quotes, or a list of them"; };
struct Column : Record<Tag::column, From, Space, must<ColumnNames>> {};
struct FileOrLevels : sor<Text, Expression> {
  static constexpr auto expected = "the name of a file in double quotes, or a list of levels";
};
struct Within : Record<Tag::within, In, Space, must<FileOrLevels>> {};
struct KeyColumn : sor<Name, Text> { static constexpr auto expected = "the name of a key column"; };
struct Keys : Record<Tag::keys, By, Space, must<KeyColumn>, star<Space, one<','>, Gap, must<KeyColumn>>> {};
struct Clauses : star<Space, sor<Count, Column, Within, Keys>> {};
struct Data : Record<Tag::data, DataWord, Space, must<Name>, Space, must<TypeColon>, Space, must<DataType>,
                     opt<Space, Brackets>, Clauses, opt<Space, Equals, Value, Clauses>> {};
struct Param : Record<Tag::param, ParamWord, Space, must<Target, Prior>, Value> {};
struct Let : Record<Tag::let, LetWord, Space, must<Target, Equals>, Value> {};
struct Output : Record<Tag::output, OutputWord, Space, must<Target, OutputSign>, Value> {};
struct Observation : Record<Tag::observation, Target, must<Likelihood>, Value> {};
struct EndsComma : one<','> { static constexpr auto expected = "',' and the upper end of the range"; };
struct Between : Record<Tag::between, at<BetweenWord, Space, one<'('>>, Name, Space,
                        Bracketed<'(', seq<must<Expression>, Space, must<EndsComma>, Space, must<Expression>>, CloseGroup>,
                        Space, must<Likelihood>, Value> {};
struct Factor : Record<Tag::factor, FactorWord, Value> {};
struct Import : Record<Tag::import, ImportWord, Space, must<Text>> {};
struct CloseLoop : one<'}'> { static constexpr auto expected = "a statement or '}'"; };
struct Loop : Record<Tag::loop, For, Space, must<Binder>, Gap, must<OpenBrace>, Nested<Statements<Statement>>,
                     must<CloseLoop>> {};

struct State : Record<Tag::state, at<StateWord, Space, Word>, StateWord, Space, must<Target, Equals>, Value> {};
struct Prime : one<'\''> { static constexpr auto expected = "the derivative of a whole state, as in \"x' = -k * x\""; };
struct Derivative : Record<Tag::derivative, Name, must<Prime>, Space, must<Equals>, Value> {};
struct JumpColon : one<':'> { static constexpr auto expected = "':' and a state, as in 'at 12: x += dose'"; };
struct JumpSign : Symbol<sor<string<'+', '='>, Equals>> { static constexpr auto expected = "'+=' or '='"; };
struct Jump : Record<Tag::jump, AtWord, not_at<Prime>, Space, must<Disjunction>, Space, must<JumpColon>, Gap,
                     must<Target, JumpSign>, Value> {};
struct OdeStart : From { static constexpr auto expected = "'from' and the start, as in 'ode t from 0'"; };
struct CloseOde : one<'}'> { static constexpr auto expected = "'state', 'let', 'at', a derivative or '}'"; };
struct Ode : Record<Tag::ode, at<OdeWord, Space, Identifier>, OdeWord, Space, Name, Space, must<OdeStart>, Space,
                    must<Disjunction>, opt<Space, one<','>, Gap, must<ToleranceWord>, Space, must<Equals>, Value>,
                    Gap, must<OpenBrace>, Statements<sor<Let, State, Jump, Derivative>>, must<CloseOde>> {};

struct CloseBody : one<'}'> { static constexpr auto expected = "'}' after the function's result"; };
struct Block : seq<one<'{'>, Statements<sor<Let, Loop>>, must<Expression>, Separators, must<CloseBody>> {};
struct Names : Record<Tag::names, Bracketed<'(', Items<Name>, CloseRound>> {
  static constexpr auto expected = "'(' and the names of the arguments";
};
struct Body : sor<Block, seq<Equals, Gap, sor<Block, must<Expression>>>> { static constexpr auto expected = "'='"; };
struct Definition : seq<Name, Space, must<Names>, Space, must<Body>> { static constexpr auto expected = "a name"; };
struct Function : Record<Tag::function, FunctionWord, Space, must<Definition>> {};

// Distributions.
struct CloseInterval : Symbol<one<']', ')'>> { static constexpr auto expected = "']' or ')'"; };
struct Interval : seq<Symbol<one<'[', '('>>, Gap, must<Sum>, Gap, must<Comma>, Gap, must<Sum>, Gap,
                      must<CloseInterval>> { static constexpr auto expected = "an interval, as in [0, 1]"; };
struct Domain : Record<Tag::domain, sor<seq<In, Space, must<Interval>>,
                                        seq<Symbol<seq<one<'<', '>'>, opt<one<'='>>>>, Space, must<Sum>>>> {};
struct Constraint : Record<Tag::constraint, ConstraintWord, at<Space, one<',', ')', '|', ':', '='>>> {};
struct Declared : seq<opt<at<Int, Space, Identifier>, Symbol<Int>, Space>, Name, opt<Space, Brackets>,
                      opt<Space, Domain>, opt<Space, one<':'>, Space, Constraint>> {};
struct Alternative : Record<Tag::spelling, Declared, opt<Space, one<':'>, Space, must<Disjunction>>> {
  static constexpr auto expected = "another name for the argument";
};
struct Argument : Record<Tag::argument, Record<Tag::spelling, Declared>, opt<Space, Equals, Value>,
                         star<Space, one<'|'>, Space, must<Alternative>>> {
  static constexpr auto expected = "the name of an argument";
};
struct Arguments : Bracketed<'(', Items<Argument>, CloseRound> {
  static constexpr auto expected = "'(' and the arguments";
};
struct SupportColon : one<':'> { static constexpr auto expected = "':' and the support, as in ': real in [0, inf]'"; };
struct Support : Record<Tag::support, Symbol<sor<Real, Int, ConstraintWord>>, opt<Space, Brackets>,
                        opt<Space, Domain>> { static constexpr auto expected = "'real' or 'int'"; };
struct CloseParts : one<'}'> { static constexpr auto expected = "a part such as 'log_density(x) = ...', or '}'"; };
struct Distribution : Record<Tag::distribution, opt<at<Improper, Space, DistributionWord>, Symbol<Improper>, Space>,
                             DistributionWord, Space, must<Name>, Space, must<Arguments>, Space, must<SupportColon>,
                             Gap, must<Support>, Gap, must<OpenBrace>,
                             Statements<sor<Let, Record<Tag::function, Definition>>>, must<CloseParts>> {};

struct Statement : sor<Data, Param, Let, Output, Factor, Loop, Function, Distribution, Import, Between, Ode,
                       Observation> {};

struct ProgramEnd : eof { static constexpr auto expected = "a statement"; };
struct ExpressionEnd : eof { static constexpr auto expected = "the end of the expression"; };
struct Program : seq<opt<utf8::bom>, Statements<Statement>, must<ProgramEnd>> {};
struct LoneExpression : seq<Gap, must<Expression>, Separators, must<ExpressionEnd>> {};

// clang-format on

}  // namespace reckon::syntax::rules
