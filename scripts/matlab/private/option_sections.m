function sections = option_sections(command)
% OPTION_SECTIONS  The structs within opts that gomess COMMAND reads.

switch command
    case 'lrnm'
        sections = {'nm', 'adi', 'shifts'};
    case 'lradi'
        sections = {'adi', 'shifts'};
    case 'lrradi'
        sections = {'radi', 'shifts'};
    case 'lrri'
        sections = {'ri', 'radi', 'shifts'};
    otherwise
        sections = {'bdf', 'nm', 'adi', 'radi', 'shifts'};
end
end
