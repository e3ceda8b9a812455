// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef COMPONENTS_FAVICON_CORE_THIRD_PARTY_ICON_H_
#define COMPONENTS_FAVICON_CORE_THIRD_PARTY_ICON_H_

class GURL;

namespace favicon {

// Returns true if nothing that is remembered about the icon or manifest at
// `url` may decide whether the page at `page_url` downloads it.
bool IsThirdPartyIcon(const GURL& url, const GURL& page_url);

// Returns the URL to store that icon under. A third party's gets one on the
// page's own origin, which no page asks for.
GURL GetIconUrlToStore(const GURL& url, const GURL& page_url);

}  // namespace favicon

#endif  // COMPONENTS_FAVICON_CORE_THIRD_PARTY_ICON_H_
