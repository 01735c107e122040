function stub_graphics(folder)
% STUB_GRAPHICS  Let demos that plot run without a display.
%   Writes functions that draw nothing into FOLDER and puts it first on the path.
%   Those that would draw curves refuse what the real ones refuse.
%   The differential rail demos return nothing, so the stub of figure keeps their
%   result in the application data 'trajectory' of the root object.

for name = {'plot', 'semilogx', 'semilogy', 'loglog'}
    write_function(folder, name{1}, sprintf('function %s(varargin)\ncheck_curves(varargin{:});\nend\n', name{1}));
end
for name = {'subplot', 'axis', 'drawnow', 'title', 'xlabel', 'ylabel', 'legend', 'hold', 'pause'}
    write_function(folder, name{1}, sprintf('function %s(varargin)\nend\n', name{1}));
end
write_function(folder, 'figure', sprintf('%s\n', ...
    'function figure(varargin)', ...
    'for name = intersect(evalin(''caller'', ''who()''), {''out_bdf'', ''out_ros''})(:)''', ...
    '    setappdata(0, ''trajectory'', evalin(''caller'', name{1}));', ...
    'end', ...
    'end'));
warning('off', 'Octave:shadowed-function');
addpath(folder);
end
