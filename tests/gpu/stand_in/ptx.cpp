// Interprets the kernels' PTX, which has what the host build skips: the chains of carries, blocks of
// many threads, and barriers. It says nothing of NVIDIA's assembler, or of speed.
//
// It aborts on an unknown instruction, a race in shared memory, a barrier that some threads miss,
// and an access that is misaligned or is outside the arrays that the launch names.
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include <map>
#include <string_view>
#include <vector>

#include "stand_in.h"

typedef uint32_t u32;
typedef uint64_t u64;
typedef std::string_view Text;

namespace {

enum Op {
    MOV, ADD, SUB, MUL, MAD, DIV, REM, MIN, MAX, AND, OR, XOR, NOT, SHL, SHR, BREV, SELP,
    EQ, NE, LT, LE, GT, GE, ADD_CARRY, SUB_CARRY, MAD_LOW_CARRY, MAD_HIGH_CARRY,
    LOAD_PARAM, STORE_PARAM, LOAD, STORE, ATOM_ADD, ATOM_MIN, LOCAL_ADDRESS, BRA, CALL, BAR, RET,
};

enum Space { GENERIC, GLOBAL, LOCAL, SHARED };

// Operands are indices into a frame of words, which holds registers, constants and parameters alike.
struct Instruction {
    Op op;
    // The word that guards it, if not 0, and the value that lets it run.
    u32 guard;
    bool when, reads_carry;
    Space space;
    // Of a result; the bit that makes a signed comparison an unsigned one.
    u64 mask, sign;
    // Of each value in memory.
    u32 bytes, count, x[6];
    int64_t offset;
};

struct Place { u32 word, bytes; };

struct Function {
    std::vector<Instruction> code;
    std::vector<Place> parameters;
    Place result, depot;
    std::vector<std::pair<u32, u64>> constants;
    u32 words, most_threads, shared_bytes;
    bool has_barrier;
};

// Words 1 to 4 of every frame.
const Text SPECIAL[] = {"%tid.x", "%ntid.x", "%ctaid.x", "%nctaid.x"};

[[noreturn]] void unknown(Text text) { violation("PTX that is not understood:", strndup(text.data(), text.size())); }

}

struct Ptx {
    std::map<Text, u32> names;
    std::vector<Function> functions;
    // For each call: the function, and the places of its result and its arguments.
    std::vector<std::pair<u32, std::vector<Place>>> calls;
};

namespace {

struct Parser {
    Ptx* ptx;
    const char* at;
    Text token;
    std::map<Text, u64> constants;
    // Of the function that is being read.
    Function function;
    std::map<Text, u32> words, labels;
    std::map<Text, Place> places;
    std::vector<std::pair<u32, Text>> jumps;

    // Gives the current token, and moves on. Commas mean nothing.
    Text next() {
        for (;; at++) {
            if (at[0] == '/' && at[1] == '/') at = strchr(at, '\n');
            else if (!isspace(*at) && *at != ',') break;
        }
        Text current = token;
        size_t length = strcspn(at, " \t\n,;:(){}[]+@!");
        token = Text(at, length || !*at ? length : 1);
        at += token.size();
        return current;
    }
    bool eat(Text text) { return token == text && (next(), true); }
    void skip_past(Text text) { while (next() != text) {} }
    u64 number() { return strtoll(next().data(), nullptr, 0); }

    u32 constant(u64 value) {
        for (auto [word, own] : function.constants) if (own == value) return word;
        function.constants.push_back({function.words, value});
        return function.words++;
    }

    u32 operand(u64 mask) {
        if (isdigit(token[0]) || token[0] == '-') return constant(number() & mask);
        if (token[0] != '%' && !words.count(token)) unknown(token);
        auto [entry, is_new] = words.emplace(next(), function.words);
        function.words += is_new;
        return entry->second;
    }

    // What follows `.param`, `.local` or `.shared`.
    std::pair<Text, u32> declared() {
        if (eat(".align")) next();
        u32 bytes = atoi(next().data() + 2) / 8;
        Text name = next();
        if (eat("[")) bytes *= number(), next();
        return {name, bytes};
    }

    // Places are aligned to 16 bytes, as frames are.
    Place place() {
        auto [name, bytes] = declared();
        Place place = places[name] = {(function.words + 1) & ~1u, bytes};
        function.words = place.word + (bytes + 7) / 8;
        return place;
    }

    u32 function_named(Text name) {
        auto [entry, is_new] = ptx->names.emplace(name, ptx->functions.size());
        if (is_new) ptx->functions.emplace_back();
        return entry->second;
    }

    void read_function() {
        function = {}, function.words = 5, words.clear(), labels.clear(), places.clear(), jumps.clear();
        for (u32 i = 0; i < 4; i++) words[SPECIAL[i]] = i + 1;
        if (eat("(")) next(), function.result = place(), next();
        u32 index = function_named(next());
        for (next(); eat(".param");) function.parameters.push_back(place());
        for (next(); token != "{";) {
            if (eat(";")) return;
            if (next() == ".maxntid") function.most_threads = number();
        }
        int depth = 0;
        do {
            if (eat("{")) depth++;
            else if (eat("}")) depth--;
            else read_statement();
        } while (depth);
        for (auto [at, label] : jumps) function.code[at].offset = labels.at(label);
        function.words += function.words & 1;
        ptx->functions[index] = function;
    }

    void read_statement() {
        if (token[0] == '$') {
            labels[next()] = function.code.size();
        } else if (eat(".param")) {
            place();
        } else if (eat(".local")) {
            function.depot = place();
        } else if (eat(".shared")) {
            auto [name, bytes] = declared();
            function.shared_bytes = bytes, words[name] = constant(0);
        } else if (token == ".reg" || token == ".pragma") {
            return skip_past(";");
        } else {
            function.code.push_back(instruction());
        }
        if (!eat(";") && !eat(":")) unknown(token);
    }

    // x[0] becomes the base, which for a parameter is its place.
    void address(Instruction& it, bool is_param) {
        next();
        Place place = is_param ? places.at(next()) : Place{operand(~0ull), 0};
        it.x[0] = place.word, it.offset = eat("+") ? number() : 0;
        if (is_param && u64(it.offset) + it.count * it.bytes > place.bytes) unknown("past a parameter");
        next();
    }

    void values(Instruction& it) {
        eat("{");
        for (u32 i = 1; i <= it.count; i++) it.x[i] = operand(it.mask);
        eat("}");
    }

    Instruction instruction() {
        static const std::map<Text, Op> OPS = {
            {"mov", MOV}, {"cvta.to.global", MOV}, {"cvta.local", MOV}, {"cvt.u32", MOV}, {"cvt.u64", MOV},
            {"add", ADD}, {"sub", SUB}, {"mul.lo", MUL}, {"mul.wide", MUL}, {"mad.lo", MAD},
            {"div", DIV}, {"rem", REM}, {"min", MIN}, {"max", MAX}, {"and", AND}, {"or", OR}, {"xor", XOR},
            {"not", NOT}, {"shl", SHL}, {"shr", SHR}, {"brev", BREV}, {"selp", SELP},
            {"setp.eq", EQ}, {"setp.ne", NE}, {"setp.lt", LT}, {"setp.le", LE}, {"setp.gt", GT}, {"setp.ge", GE},
            {"add.cc", ADD_CARRY}, {"addc.cc", ADD_CARRY}, {"sub.cc", SUB_CARRY}, {"subc.cc", SUB_CARRY},
            {"mad.lo.cc", MAD_LOW_CARRY}, {"madc.lo.cc", MAD_LOW_CARRY}, {"madc.hi.cc", MAD_HIGH_CARRY},
            {"atom.global.add", ATOM_ADD}, {"atom.global.min", ATOM_MIN},
        };
        Instruction it = {};
        if (eat("@")) it.when = !eat("!"), it.guard = operand(1);
        Text name = next(), stem = name.substr(0, name.rfind('.')), type = name.substr(stem.size());
        auto has = [&](Text part) { return name.find(part) != Text::npos; };
        if (name == "ret") return it.op = RET, it;
        if (name == "bar.sync") return next(), function.has_barrier = true, it.op = BAR, it;
        if (stem == "bra") return jumps.push_back({function.code.size(), next()}), it.op = BRA, it;
        if (stem == "call") {
            std::vector<Place> passed(1);
            if (eat("(")) passed[0] = places.at(next()), next();
            u32 callee = function_named(next());
            for (next(); !eat(")");) passed.push_back(places.at(next()));
            ptx->calls.push_back({callee, passed});
            return it.op = CALL, it.offset = ptx->calls.size() - 1, it;
        }
        if (type.empty()) unknown(name);
        u32 bits = type == ".pred" ? 1 : atoi(type.data() + 2);
        u64 mask = it.mask = ~0ull >> (64 - bits);
        it.bytes = bits / 8, it.count = has(".v4") ? 4 : has(".v2") ? 2 : 1;
        it.space = has(".global") ? GLOBAL : has(".local") ? LOCAL : has(".shared") ? SHARED : GENERIC;
        if (stem == "ld.const") {
            it.op = MOV, it.x[0] = operand(mask), next();
            it.x[1] = constant(constants.at(next()) & mask), next();
        } else if (name.substr(0, 3) == "ld.") {
            it.op = has(".param") ? LOAD_PARAM : LOAD, values(it), address(it, has(".param"));
        } else if (name.substr(0, 3) == "st.") {
            it.op = has(".param") ? STORE_PARAM : STORE, address(it, has(".param")), values(it);
        } else if (!OPS.count(stem)) {
            unknown(name);
        } else if (it.op = OPS.at(stem); has("atom.")) {
            it.x[1] = operand(mask), address(it, false), it.x[2] = operand(mask);
        } else {
            for (u32 i = 0; token != ";"; i++) {
                if (token.substr(0, 13) == "__local_depot") next(), it.op = LOCAL_ADDRESS;
                else it.x[i] = operand(mask);
            }
            if (has(".wide")) it.mask = ~0ull;
            if (stem == "cvt.u32") it.mask = ~0u;
            it.reads_carry = name[3] == 'c';
            // Only comparisons, and what a sign does not change, are known for signed types.
            if (type[1] == 's' && has("setp.")) it.sign = 1ull << (bits - 1);
            else if (type[1] == 's' && (it.op > MAD || has(".wide") || has("cvt."))) unknown(name);
        }
        return it;
    }
};

// Who has used a word of shared memory since the last barrier.
struct Use {
    static constexpr u32 NOBODY = ~0u, MANY = ~1u;
    u32 thread = NOBODY;
    bool has_written = false;
};

struct Launch {
    const Ptx* ptx;
    const Array* arrays;
    unsigned array_count;
    std::vector<u32> shared;
    std::vector<Use> uses;
    u32 thread;

    void* memory(const Instruction& it, const Function& function, u64* frame, bool writes) {
        u64 address = frame[it.x[0]] + it.offset, size = it.count * it.bytes;
        if (address % size) violation("a misaligned access");
        auto is_within = [&](u64 start, u64 length) { return address - start < length && address - start + size <= length; };
        if (it.space == SHARED) {
            if (!is_within(0, 4 * shared.size())) violation("an access outside shared memory");
            for (u64 word = address / 4; word < (address + size) / 4; word++) {
                Use& use = uses[word];
                bool is_alone = use.thread == Use::NOBODY || use.thread == thread;
                if (!is_alone && (writes || use.has_written)) violation("a race in shared memory");
                use = {is_alone ? thread : Use::MANY, use.has_written || writes};
            }
            return &shared[address / 4];
        }
        if (it.space != GLOBAL && is_within(u64(frame + function.depot.word), function.depot.bytes)) return (void*)address;
        for (unsigned i = 0; i < array_count && it.space != LOCAL; i++)
            if (is_within(arrays[i].start, arrays[i].size) && (arrays[i].is_writable || !writes)) return (void*)address;
        violation("an access outside the launch's arrays");
    }

    static void enter(const Function& function, u64* frame) {
        for (auto [word, value] : function.constants) frame[word] = value;
    }

    static void load(const Instruction& it, u64* frame, const void* from) {
        if (it.bytes == 8) memcpy(frame + it.x[1], from, 8);
        else for (u32 i = 0; i < it.count; i++) frame[it.x[i + 1]] = ((const u32*)from)[i];
    }

    static void store(const Instruction& it, const u64* frame, void* to) {
        if (it.bytes == 8) memcpy(to, frame + it.x[1], 8);
        else for (u32 i = 0; i < it.count; i++) ((u32*)to)[i] = frame[it.x[i + 1]];
    }

    // Runs from `start` to a barrier, and gives where to go on; or to the end, and gives 0.
    // A callee's frame follows its caller's.
    u32 run(const Function& function, u64* frame, u32 start) {
        u64 carry = 0, wide;
        for (const Instruction* next = &function.code[start];;) {
            const Instruction& it = *next++;
            if (it.guard && bool(frame[it.guard]) != it.when) continue;
            u64 &to = frame[it.x[0]], a = frame[it.x[1]], b = frame[it.x[2]], c = frame[it.x[3]];
            switch (it.op) {
            case ADD_CARRY: wide = a + b + (carry & it.reads_carry); goto carried;
            case SUB_CARRY: wide = a - b - (carry & it.reads_carry); goto carried;
            case MAD_LOW_CARRY: wide = u32(a * b) + c + (carry & it.reads_carry); goto carried;
            case MAD_HIGH_CARRY: wide = (a * b >> 32) + c + (carry & it.reads_carry);
            carried: to = u32(wide), carry = wide >> 32 & 1; break;
            case MOV: to = a & it.mask; break;
            case ADD: to = (a + b) & it.mask; break;
            case SUB: to = (a - b) & it.mask; break;
            case MUL: to = a * b & it.mask; break;
            case MAD: to = (a * b + c) & it.mask; break;
            case DIV: to = a / b; break;
            case REM: to = a % b; break;
            case MIN: to = a < b ? a : b; break;
            case MAX: to = a > b ? a : b; break;
            case AND: to = a & b; break;
            case OR: to = a | b; break;
            case XOR: to = a ^ b; break;
            case NOT: to = ~a & it.mask; break;
            case SHL: to = b < 64 ? a << b & it.mask : 0; break;
            case SHR: to = b < 64 ? a >> b : 0; break;
            case BREV: to = 0; for (int i = 0; i < 32; i++) to |= (a >> i & 1) << (31 - i); break;
            case SELP: to = c ? a : b; break;
            case EQ: to = a == b; break;
            case NE: to = a != b; break;
            case LT: to = (a ^ it.sign) < (b ^ it.sign); break;
            case LE: to = (a ^ it.sign) <= (b ^ it.sign); break;
            case GT: to = (a ^ it.sign) > (b ^ it.sign); break;
            case GE: to = (a ^ it.sign) >= (b ^ it.sign); break;
            case LOCAL_ADDRESS: to = u64(frame + function.depot.word); break;
            case LOAD_PARAM: load(it, frame, (char*)&to + it.offset); break;
            case STORE_PARAM: store(it, frame, (char*)&to + it.offset); break;
            case LOAD: load(it, frame, memory(it, function, frame, false)); break;
            case STORE: store(it, frame, memory(it, function, frame, true)); break;
            case ATOM_ADD:
            case ATOM_MIN: {
                u32& cell = *(u32*)memory(it, function, frame, true);
                frame[it.x[1]] = cell;
                cell = it.op == ATOM_ADD ? cell + b : cell < b ? cell : b;
                break;
            }
            case CALL: {
                auto& [index, passed] = ptx->calls[it.offset];
                const Function& callee = ptx->functions[index];
                u64* inner = frame + function.words;
                enter(callee, inner);
                for (u32 i = 1; i < passed.size(); i++)
                    memcpy(inner + callee.parameters[i - 1].word, frame + passed[i].word, passed[i].bytes);
                run(callee, inner, 0);
                memcpy(frame + passed[0].word, inner + callee.result.word, passed[0].bytes);
                break;
            }
            case BRA: next = &function.code[it.offset]; break;
            case BAR: return next - function.code.data();
            case RET: return 0;
            }
        }
    }
};

}

Ptx* parse_ptx(const char* text) {
    Parser parser = {new Ptx, strdup(text)};
    for (parser.next(); !parser.token.empty();) {
        Text word = parser.next();
        if (word == ".func" || word == ".entry") parser.read_function();
        if (word != ".const") continue;
        Text name = parser.declared().first;
        parser.next(), parser.constants[name] = parser.number();
    }
    return parser.ptx;
}

bool ptx_signature(const Ptx* ptx, const char* kernel, Signature* signature) {
    if (!ptx->names.count(kernel)) return false;
    const Function& function = ptx->functions[ptx->names.at(kernel)];
    for (Place place : function.parameters) signature->sizes[signature->count++] = place.bytes;
    signature->most_threads = function.most_threads;
    return true;
}

void interpret(const Ptx* ptx, const char* kernel, unsigned blocks, unsigned threads,
               const u64* arguments, const Array* arrays, unsigned array_count) {
    const Function& function = ptx->functions[ptx->names.at(kernel)];
    // Nothing is recursive, so a stack has room for every function at once. A thread that meets a
    // barrier keeps a frame of its own, and those kernels make no calls.
    u64 words = 0, stride = function.has_barrier ? function.words : 0;
    for (const Function& any : ptx->functions) words += any.words;
    std::vector<u64> stack(words + stride * threads, 0xAAAAAAAA);
    Launch launch = {ptx, arrays, array_count};
    for (u32 block = 0; block < blocks; block++) {
        launch.shared.assign(function.shared_bytes / 4, 0xAAAAAAAA);
        u32 start = 0, stop = 0;
        do {
            launch.uses.assign(launch.shared.size(), {});
            for (u32 turn = 0; turn < threads; turn++) {
                // A prime above any block's size shuffles the threads.
                u32 thread = launch.thread = (turn * 1063 + start) % threads;
                u64* frame = &stack[stride * thread];
                if (!start) {
                    Launch::enter(function, frame);
                    frame[1] = thread, frame[2] = threads, frame[3] = block, frame[4] = blocks;
                    for (u32 i = 0; i < function.parameters.size(); i++) frame[function.parameters[i].word] = arguments[i];
                }
                u32 reached = launch.run(function, frame, start);
                if (turn && reached != stop) violation("a barrier that some threads miss in", kernel);
                stop = reached;
            }
        } while ((start = stop));
    }
}
