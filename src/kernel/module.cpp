// The Python module uvpole.kernel._compiled. Its types are in _compiled.pyi. Long calls release Python's lock.
#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "kernel.hpp"

namespace nb = nanobind;
using namespace uvpole;

namespace {

// Python's objects must outlive the views of their bytes.
void load(nb::handle from, std::string_view& to) {
    const auto bytes = nb::cast<nb::bytes>(from);
    to = {bytes.c_str(), bytes.size()};
}
void load(nb::handle from, unsigned& to) { to = nb::cast<unsigned>(from); }
void load(nb::handle from, Fraction& to);
void load(nb::handle from, Part& to);
void load(nb::handle from, Pair& to);
void load(nb::handle from, Replacement& to);
void load(nb::handle from, Image& to);

template <class Item>
void load(nb::handle from, std::vector<Item>& to) {
    for (const nb::handle item : from) load(item, to.emplace_back());
}

void load_tuple(nb::handle from, auto&... fields) {
    std::size_t n = 0;
    (load(from[n++], fields), ...);
}

void load(nb::handle from, Fraction& to) { load_tuple(from, to.top, to.tails, to.factors, to.numerators); }
void load(nb::handle from, Pair& to) { load_tuple(from, to.i, to.j, to.variable, to.value, to.divisor); }
void load(nb::handle from, Part& to) {
    load_tuple(from, to.fraction, to.numerator, to.derivatives, to.paired, to.multiplier);
}

void load(nb::handle from, Replacement& to) { load_tuple(from, to.variable, to.value); }
void load(nb::handle from, Image& to) { load_tuple(from, to.terms, to.renaming, to.replacements, to.multiplier); }

void check_signals() {
    const nb::gil_scoped_acquire locked;
    if (PyErr_CheckSignals()) throw nb::python_error();
}

template <class Object>
Object checked(PyObject* made) {  // so that a lack of memory stays a MemoryError
    if (!made) throw nb::python_error();
    return nb::steal<Object>(made);
}

nb::bytes bytes_of(std::string_view view) {
    return checked<nb::bytes>(PyBytes_FromStringAndSize(view.data(), Py_ssize_t(view.size())));
}

nb::tuple written(const ChunkWriter& chunk) {
    const auto present = bytes_of({chunk.present.data(), chunk.present.size()});
    return nb::make_tuple(chunk.terms, present, bytes_of(chunk.bytes.view()));
}

nb::str printed(const std::function<void(Buffer&)>& print) {
    thread_local Buffer out;  // its pages are used again
    out.clear();
    {
        const nb::gil_scoped_release unlocked;
        print(out);
    }
    return checked<nb::str>(PyUnicode_FromStringAndSize(out.view().data(), Py_ssize_t(out.view().size())));
}

nb::list run(nb::handle given, unsigned threads, std::pair<unsigned, unsigned> share, nb::handle keep) {
    Integral integral;
    load_tuple(given, integral.dimension, integral.variables, integral.projections, integral.pairs,
               integral.fractions, integral.sums);
    Team team(threads, check_signals);
    const Sink sink = [&](std::size_t sum, const ChunkWriter& chunk) {
        std::vector<int> order;
        for (const auto [variable, power] : chunk.leading) order.insert(order.end(), {-int(variable), int(power)});
        const nb::gil_scoped_acquire locked;
        const auto present = bytes_of({chunk.present.data(), chunk.present.size()});
        keep(sum, order, chunk.terms, present, bytes_of(chunk.bytes.view()));
    };
    std::vector<Scale> scales;
    {
        const nb::gil_scoped_release unlocked;
        scales = averages(integral, {share.first, share.second}, team, sink);
    }
    nb::list result;
    for (const auto& scale : scales) result.append(nb::make_tuple(scale.omega, scale.powers));
    return result;
}

nb::list summed(nb::handle given, std::size_t variables) {
    std::vector<Image> images;
    load(given, images);
    Team team(1, check_signals);
    nb::list result;
    const Sink sink = [&](std::size_t, const ChunkWriter& chunk) {
        const nb::gil_scoped_acquire locked;
        result.append(written(chunk));
    };
    {
        const nb::gil_scoped_release unlocked;
        sum_of_images(images, variables, team, sink);
    }
    return result;
}

}  // namespace

NB_MODULE(_compiled, m) {
    m.def("averages", &run);
    m.def("sum_of_images", &summed);
    m.def("parse_terms", [](std::string_view text, const Names& names) {
        return bytes_of(parse_terms(text, names).bytes.view());
    });
    m.def("print_terms", [](const nb::bytes& chunk, const Names& names, const std::vector<Word>& above,
                            const decltype(Ratio::below)& below, bool negated, std::string_view space) {
        const std::string_view view(chunk.c_str(), chunk.size());
        return printed([&](Buffer& out) { print_terms(view, names, {above, below}, negated, space, out); });
    });
    m.def("print_nested", [](const nb::bytes& chunk, const Names& names) {
        const std::string_view view(chunk.c_str(), chunk.size());
        return printed([&](Buffer& out) { print_nested(view, names, out); });
    });
    m.def("split_by_power", [](const nb::bytes& chunk, std::size_t variables, unsigned variable) {
        nb::dict result;
        for (const auto& [power, part] : split_by_power({chunk.c_str(), chunk.size()}, variables, variable))
            result[nb::int_(power)] = bytes_of(part.bytes.view());
        return result;
    });
    m.def("split_by_leading", [](const nb::bytes& chunk, std::size_t variables, unsigned count) {
        nb::list result;
        for (const auto& [powers, part] : split_by_leading({chunk.c_str(), chunk.size()}, variables, count))
            result.append(nb::make_tuple(powers, written(part)));
        return result;
    });
}
